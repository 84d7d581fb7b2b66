use crate::at;
use nordbid_core::{Branch, Horizon, Resolution, Scenario, ScenarioTree};

fn tree(scenarios: Vec<Scenario>) -> Result<ScenarioTree, String> {
    let horizon = Horizon::new(at("2025-01-01T00:00:00Z"), Resolution::Hour, 2).unwrap();
    ScenarioTree::new(horizon, scenarios).map_err(|error| error.to_string())
}

fn branching(probabilities: &[f64]) -> Scenario {
    let branches = probabilities.iter().map(|&p| Branch::new(p, vec![35.0, 25.0], vec![10.0, -20.0]));
    Scenario::branching(vec![30.0, 31.0], branches.collect())
}

#[test]
fn rounded_probabilities_are_scaled_once_and_then_survive_storage() {
    let thirds = tree(vec![Scenario::new(0.333_333, vec![1.0, 2.0]); 3]).unwrap();
    assert!((thirds.scenarios()[0].probability() - 1.0 / 3.0).abs() < 1e-15);
    assert_eq!(serde_json::from_str::<ScenarioTree>(&serde_json::to_string(&thirds).unwrap()).unwrap(), thirds);
}

#[test]
fn scenarios_that_form_no_tree_are_refused_by_number() {
    let good = || Scenario::new(0.5, vec![1.0, 2.0]);
    let cases = [
        (Scenario::new(0.4, vec![1.0, 2.0]), "sum to 0.9"),
        (Scenario::new(-0.5, vec![1.0, 2.0]), "scenario 2 has a probability of -0.5"),
        (Scenario::new(0.5, vec![1.0]), "scenario 2 has 1 values for 2 periods"),
        (Scenario::new(0.5, vec![1.0, f64::NAN]), "scenario 2 is not a finite number at 2025-01-01T01:00:00Z"),
        (good().with_reserve(vec![1.0, 1.0]), "scenario 2 and scenario 1 differ"),
        (branching(&[0.5]), "scenario 2 differs in having a balancing price"),
        (branching(&[]), "scenario 2 has no branch"),
    ];
    for (second, expected) in cases {
        let message = tree(vec![good(), second]).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    assert!(tree(vec![]).is_err());
}

#[test]
fn stages_can_be_dropped_or_conditioned_on() {
    let full = tree(vec![branching(&[0.125, 0.375]), branching(&[0.5])]).unwrap();
    let probabilities = |tree: &ScenarioTree| tree.leaves().map(|leaf| leaf.branch.probability()).collect::<Vec<_>>();
    assert_eq!(probabilities(&full.without_balancing()), [0.5, 0.5]);
    assert_eq!(probabilities(&full.given_scenario(0).unwrap()), [0.25, 0.75]);
    let second_hour = full.over(full.horizon().slice(1..2)).unwrap();
    assert_eq!(second_hour.scenarios()[0].branches()[1].balancing_mw(), Some(&[-20.0][..]));
    assert!(second_hour.over(full.horizon()).is_err());
}
