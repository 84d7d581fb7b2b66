//! Progress of a solve on standard error, and Ctrl-C.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use nordbid::optim::{Progress, SolveOptions};

/// The least time between two lines when standard error is a file or a pipe.
const LINE_INTERVAL: Duration = Duration::from_secs(2);
/// What a shell reports for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// Runs `solve` with options that show profit, bound and gap as they move, and that Ctrl-C cancels.
///
/// The first Ctrl-C ends the search with the best bids so far. A second ends the program.
pub(crate) fn watch<T>(options: SolveOptions, solve: impl FnOnce(&SolveOptions) -> T) -> T {
    let options = options.with_cancel_flag(cancel_flag());
    if !std::io::stderr().is_terminal() {
        let started = Instant::now();
        let last_line = Mutex::new(started);
        return solve(&options.with_progress(move |progress| {
            let mut last_line = last_line.lock().unwrap_or_else(PoisonError::into_inner);
            if last_line.elapsed() >= LINE_INTERVAL {
                *last_line = Instant::now();
                note(&format!("{:>4} s  {}", started.elapsed().as_secs(), describe(progress)));
            }
        }));
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed:>4}  {wide_msg}");
    let spinner = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    spinner.set_message("looking for bids");
    spinner.enable_steady_tick(Duration::from_millis(100));
    let line = spinner.clone();
    let result = solve(&options.with_progress(move |progress| line.set_message(describe(progress))));
    spinner.finish_and_clear();
    result
}

fn cancel_flag() -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = Arc::clone(&flag);
        let installed = ctrlc::set_handler(move || {
            if raised.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED);
            }
            note("\nstopping with the best bids so far; press Ctrl-C again to quit without them");
        });
        if let Err(error) = installed {
            note(&format!("warning: Ctrl-C will quit without bids: {error}"));
        }
        flag
    };
    Arc::clone(FLAG.get_or_init(install))
}

/// A closed standard error must not end the solve.
fn note(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

fn describe(progress: Progress) -> String {
    let parts = [
        Some(progress.profit.map_or_else(|| "no bids yet".to_owned(), |profit| format!("profit {:.2} EUR", profit.0))),
        progress.bound.map(|bound| format!("bound {:.2} EUR", bound.0)),
        progress.gap.map(|gap| format!("gap {:.3} %", 100.0 * gap)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
