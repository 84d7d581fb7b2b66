use nordbid_core::{M3s, Mm3, SignedDuration};
use nordbid_hydro::{Arrival, HydroSystem};
use nordbid_io::state::{self, KnownState};

use crate::at;

/// Water takes 90 minutes from the lake to the pond.
fn river() -> HydroSystem {
    let text = "format = 1
        [[reservoir]]
        name = 'Blåvatn'
        max_volume_mm3 = 100
        volume_mm3 = 60
        levels_mm3_m = [[0, 700], [100, 720]]
        [[reservoir]]
        name = 'The \"old\" pond'
        max_volume_mm3 = 2
        volume_mm3 = 1
        [[station]]
        name = 'Top'
        from = 'Blåvatn'
        to = 'The \"old\" pond'
        delay_minutes = 90
        [[station.unit]]
        name = 'G1'
        running = true
        pq = [[10, 20], [40, 80]]";
    nordbid_io::system::parse(text, None).unwrap()
}

const TYPED: &str = "format = 1
at = 2025-03-03T08:00:00+01:00
[level_m]
'Blåvatn' = 705
[volume_mm3]
'The \"old\" pond' = 0.5
[flow_m3s]
Top = 25
";

#[test]
fn a_typed_state_takes_metres_and_steady_flows_and_nothing_from_the_rivers_own_state() {
    let read = state::parse(TYPED, &river()).unwrap();
    assert_eq!(read.at, at("2025-03-03T07:00Z"));
    assert_eq!(read.state.volumes(), [Mm3(25.0), Mm3(0.5)]);
    assert_eq!(read.state.running(), [false]);
    assert_eq!(
        read.state.arrivals()[1],
        [Arrival::new(SignedDuration::ZERO, SignedDuration::from_mins(90), M3s(25.0))]
    );
}

#[test]
fn a_written_state_reads_back_exactly_with_and_without_water_in_transit() {
    let system = river();
    for text in [TYPED.replace("705", "705.123456789"), TYPED.replace("[level_m]", "arriving = []\n[level_m]")] {
        let read = state::parse(&text, &system).unwrap();
        assert_eq!(state::parse(&state::to_toml(&system, read.at, &read.state), &system).unwrap(), read);
    }
}

#[test]
fn a_state_that_is_not_the_rivers_is_refused_with_its_line() {
    for (from, to, words) in [
        ("'Blåvatn' = 705", "", "reservoir \"Blåvatn\" is missing"),
        ("Blåvatn", "Blavatn", "line 4: unknown reservoir `Blavatn`; did you mean `Blåvatn`?"),
        ("705", "725", "line 4: reservoir \"Blåvatn\""),
        ("0.5", "-0.5", "line 6: reservoir"),
        ("0.5", "0.5\n'Blåvatn' = 3", "both a volume and a level"),
        ("[volume_mm3]\n", "", "its level does not tell its volume"),
        ("+01:00", "", "line 2: at is"),
        ("Top = 25", "Top = -25", "line 8: station \"Top\""),
        ("[level_m]", "running = ['G1']\n[level_m]", "line 3: unknown unit `G1`"),
        ("[flow_m3s]", "[flows_m3s]", "did you mean `flow_m3s`?"),
    ] {
        let error = state::parse(&TYPED.replace(from, to), &river()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error} lacks {words}");
    }
}

#[test]
fn a_state_serves_only_its_own_instant_unless_a_schedule_carries_it_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.toml");
    std::fs::write(&path, TYPED).unwrap();
    let known = KnownState::read(river(), Some(&path), None).unwrap();
    assert_eq!(known.system_at(at("2025-03-03T07:00Z")).unwrap().reservoirs()[0].volume(), Mm3(25.0));
    for other in ["2025-03-02T23:00Z", "2025-03-03T23:00Z"] {
        let error = known.system_at(at(other)).unwrap_err().to_string();
        assert!(error.contains("the state is that of 2025-03-03T08:00:00+01:00"), "{error}");
    }
}
