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
    show("bids", |cancel, line| {
        solve(&options.with_cancel_flag(cancel).with_progress(move |progress| line(describe(progress))))
    })
}

/// Shows one line of progress.
pub(crate) type Line = Box<dyn Fn(String) + Send + Sync>;

/// Runs a search for `what`, such as bids, and gives it the flag that Ctrl-C raises and a way to show progress.
pub(crate) fn show<T>(what: &'static str, search: impl FnOnce(Arc<AtomicBool>, Line) -> T) -> T {
    if !std::io::stderr().is_terminal() {
        let started = Instant::now();
        let last_line = Mutex::new(started);
        let log = move |text: String| {
            let mut last_line = last_line.lock().unwrap_or_else(PoisonError::into_inner);
            if last_line.elapsed() >= LINE_INTERVAL {
                *last_line = Instant::now();
                note(&format!("{:>4} s  {text}", started.elapsed().as_secs()));
            }
        };
        return search(cancel_flag(what), Box::new(log));
    }
    let style = ProgressStyle::with_template("{spinner} {elapsed:>4}  {wide_msg}");
    let spinner = ProgressBar::new_spinner().with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
    spinner.set_message(format!("looking for {what}"));
    spinner.enable_steady_tick(Duration::from_millis(100));
    let line = spinner.clone();
    let result = search(cancel_flag(what), Box::new(move |text| line.set_message(text)));
    spinner.finish_and_clear();
    result
}

fn cancel_flag(what: &'static str) -> Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    let install = || {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = Arc::clone(&flag);
        let installed = ctrlc::set_handler(move || {
            if raised.swap(true, Ordering::Relaxed) {
                std::process::exit(INTERRUPTED);
            }
            note(&format!("\nstopping with the best {what} so far; press Ctrl-C again to quit without them"));
        });
        if let Err(error) = installed {
            note(&format!("warning: Ctrl-C will quit without {what}: {error}"));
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
