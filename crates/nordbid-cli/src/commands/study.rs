//! `nordbid study`.

use super::backtest::gain_line;
use crate::failure::{Failure, print};
use crate::slurm::JobArray;
use nordbid::replay::Error;
use nordbid::study::{Cell, State, Study};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The grid of backtests
    #[arg(value_name = "STUDY.toml")]
    study: PathBuf,
    /// The folder for study.csv, report.html and each run; runs that are done there are kept
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Submit the runs as a Slurm job array and wait for it; the nodes must share the files and this program
    #[arg(long)]
    slurm: bool,
    /// An option for sbatch, as in --sbatch=--time=2:00:00; repeat for more
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    /// Use at most this many threads [default: all cores]
    #[arg(long, value_name = "COUNT", conflicts_with = "slurm")]
    threads: Option<NonZeroUsize>,
    /// Replay every run from its first day, and replace what the folder holds of it
    #[arg(long)]
    restart: bool,
    /// Do only the run with this name, and merge nothing
    #[arg(long, value_name = "RUN", conflicts_with = "slurm")]
    only: Option<String>,
}

fn failure(error: Error) -> Failure {
    Failure::new(error.is_bad_input(), error)
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let study = Study::read(&args.study).map_err(failure)?;
    nordbid::io::output::check_folder(&args.out)?;
    if let Some(name) = &args.only {
        return args.run_one(named(&study, name)?, args.threads());
    }
    // Every run's input is checked before the first one begins.
    let mut pending = Vec::new();
    for cell in study.cells() {
        let done = matches!(cell.state(&args.out).map_err(failure)?, State::Done(_));
        pending.extend((args.restart || !done).then_some(cell));
    }
    eprintln!("{} of {} runs to do", pending.len(), study.cells().len());
    if args.slurm {
        let array = JobArray { study: &args.study, out: &args.out, restart: args.restart, options: &args.sbatch };
        array.submit_and_wait(&pending.iter().map(|cell| cell.name()).collect::<Vec<_>>())?;
    } else {
        args.run_locally(&pending);
    }

    let mut text = String::new();
    for (cell, results) in study.cells().iter().zip(study.merge(&args.out).map_err(failure)?) {
        text += &format!("{}\n", cell.name());
        let over_first = results.gains().into_iter().take(results.strategies().len().saturating_sub(1));
        text.extend(over_first.map(|gain| format!("  {}", gain_line(&gain))));
    }
    print(&format!("{text}\nWrote report.html, study.csv to {}\n", args.out.display()))
}

fn named<'a>(study: &'a Study, name: &str) -> Result<&'a Cell, Failure> {
    study.cells().iter().find(|cell| cell.name() == name).ok_or_else(|| {
        let names = || study.cells().iter().map(Cell::name);
        let example = nordbid::core::nearest_name(name, names()).or(names().next()).unwrap_or_default();
        Failure::input(format!("--only: the study has no run \"{name}\"; give a name such as {example}"))
    })
}

impl Args {
    fn threads(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        self.threads.map_or(cores, |threads| threads.get().min(cores))
    }

    fn run_one(&self, cell: &Cell, threads: usize) -> Result<(), Failure> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(Failure::other)?;
        let outcome = pool.install(|| if self.restart { cell.restart(&self.out) } else { cell.run(&self.out) });
        outcome.map(drop).map_err(failure)
    }

    /// Whole runs share out better than the work inside one, so threads go to runs first. A failure stops no other
    /// run; the merge gives its reason.
    fn run_locally(&self, pending: &[&Cell]) {
        let workers = self.threads().min(pending.len());
        let (taken, ended) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = || {
            while let Some(cell) = pending.get(taken.fetch_add(1, Ordering::Relaxed)) {
                let verdict = if self.run_one(cell, self.threads() / workers).is_ok() { "done" } else { "failed" };
                eprintln!("{}/{} {}: {verdict}", ended.fetch_add(1, Ordering::Relaxed) + 1, pending.len(), cell.name());
            }
        };
        std::thread::scope(|scope| (0..workers).for_each(|_| drop(scope.spawn(work))));
    }
}
