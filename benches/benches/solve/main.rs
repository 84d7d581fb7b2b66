//! Time, peak memory and proven gap of each solution method on problems of the papers' sizes.
//!
//! `cargo bench -p nordbid-benches --bench solve -- [--extensive SECONDS] [PROBLEM[@GAP]]...`
//!
//! A problem is a case of `fixtures/cases`, `fortnight`, `portfolio-x10`, `12-units` (or another count) or the path of a
//! case file. `NAME:SEED` draws new scenarios. The gap is in per cent. Each solve runs in a process of its own, so that
//! the peak is its own and a solver that overruns its time limit can be stopped.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

mod shapes;

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nordbid::optim::{Backend, Method, SolveOptions};

/// As in the command line.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PROBLEMS: [&str; 16] = [
    "one-unit",
    "cascade-blocks",
    "reserve-balancing",
    "balancing-curves",
    "long-day",
    "portfolio@0.5",
    "portfolio@0.1",
    "balancing@0.5",
    "balancing@0.1",
    "fortnight@0.1",
    "tight-cascade@2",
    "portfolio:0@0.1",
    "portfolio-x10@0.1",
    "3-units@0.5",
    "6-units@0.5",
    "12-units@0.5",
];
/// An extensive solve is stopped at this many times its limit.
const OVERRUN: f64 = 1.5;

fn main() -> Result<()> {
    let mut arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, problem, solver, seconds] = &arguments[..]
        && flag == "--measure"
    {
        return measure(problem, solver.parse().ok(), seconds.parse()?);
    }
    let mut seconds = None;
    if let Some(at) = arguments.iter().position(|argument| argument == "--extensive") {
        seconds = Some(arguments.get(at + 1).ok_or("--extensive needs a number of seconds")?.parse::<f64>()?);
        arguments.drain(at..at + 2);
    }
    if arguments.is_empty() {
        arguments = PROBLEMS.map(String::from).to_vec();
    }
    println!(
        "{:24} {:10} {:>12} {:>12} {:>8} {:>8} {:>8}  status",
        "problem", "solver", "profit EUR", "bound EUR", "gap %", "seconds", "peak MB"
    );
    for problem in &arguments {
        println!("{problem:24} {:10} {}", "decomposed", in_child(problem, "decomposed", None)?);
        for (index, backend) in Backend::AVAILABLE.iter().enumerate().filter(|_| seconds.is_some()) {
            println!("{problem:24} {:10} {}", format!("{backend:?}"), in_child(problem, &index.to_string(), seconds)?);
        }
    }
    Ok(())
}

fn in_child(problem: &str, solver: &str, seconds: Option<f64>) -> Result<String> {
    let arguments = ["--measure", problem, solver, &seconds.unwrap_or(0.0).to_string()];
    let mut child = Command::new(std::env::current_exe()?).args(arguments).stdout(Stdio::piped()).spawn()?;
    let started = Instant::now();
    while let Some(seconds) = seconds
        && child.try_wait()?.is_none()
    {
        if started.elapsed().as_secs_f64() > OVERRUN * seconds {
            child.kill()?;
            child.wait()?;
            return Ok(format!("no answer after {:.0} s", OVERRUN * seconds));
        }
        std::thread::sleep(Duration::from_millis(50));
    }
    let output = child.wait_with_output()?;
    if !output.status.success() {
        return Err(format!("{problem} failed: {}", output.status).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim_end().to_owned())
}

/// Solves with the decomposed method, or with the extensive form on one of the available back ends.
fn measure(spec: &str, backend: Option<usize>, seconds: f64) -> Result<()> {
    let (name, mut options) = match spec.split_once('@') {
        Some((name, gap)) => (name, SolveOptions::new().with_gap(gap.parse::<f64>()? / 100.0)),
        None => (spec, SolveOptions::new()),
    };
    options = match backend.and_then(|index| Backend::AVAILABLE.get(index)) {
        Some(&backend) => {
            let limited =
                options.with_time_limit(Duration::try_from_secs_f64(seconds)?).with_node_limit(i32::MAX.unsigned_abs());
            limited.with_method(Method::Extensive).with_backend(backend)
        }
        None => options.with_method(Method::Decomposed),
    };
    let problem = shapes::problem(name)?;
    let started = Instant::now();
    let outcome = match problem.solve(&options) {
        Ok(outcome) => outcome,
        Err(error) if backend.is_some() => {
            println!("{error}");
            return Ok(());
        }
        Err(error) => return Err(error.into()),
    };
    let seconds = started.elapsed().as_secs_f64();
    let figure = |value: Option<f64>, decimals: usize| {
        value.map_or_else(|| "-".to_owned(), |value| format!("{value:.decimals$}"))
    };
    println!(
        "{:>12} {:>12} {:>8} {seconds:8.2} {:>8}  {}",
        figure(outcome.profit().map(|profit| profit.0), 2),
        figure(outcome.bound().map(|bound| bound.0), 2),
        figure(outcome.gap().map(|gap| 100.0 * gap), 3),
        figure(nordbid_benches::peak_mb(std::process::id()), 0),
        outcome.status(),
    );
    Ok(())
}
