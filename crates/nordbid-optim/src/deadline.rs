//! Keeping to a time limit with work that cannot be interrupted.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use crate::Error;

/// How long past its limit work may take to hand over a result: this, and a tenth of the limit.
const GRACE: Duration = Duration::from_secs(2);

/// Runs `work` on a thread of its own, and stops waiting for it once the `limit` and the grace have passed, unless
/// `is_worth_waiting` then says otherwise. Work that is given up runs on to its next check of the time, and is dropped.
pub(crate) fn within<T: Send + 'static>(
    limit: Duration,
    is_worth_waiting: impl FnOnce() -> bool,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Result<Option<T>, Error> {
    // CBC recurses, and is written for the stack of a main thread.
    const STACK_BYTES: usize = 16 << 20;
    let (sender, receiver) = channel();
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || _ = sender.send(work()));
    thread.map_err(|error| Error::Solver(format!("its thread could not be started: {error}")))?;
    let result = match receiver.recv_timeout(limit.saturating_add(limit / 10 + GRACE)) {
        Err(RecvTimeoutError::Timeout) if is_worth_waiting() => receiver.recv().ok(),
        Err(RecvTimeoutError::Timeout) => return Ok(None),
        result => result.ok(),
    };
    result.unwrap_or_else(|| Err(Error::Solver("its thread ended without a result".into()))).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_overruns_is_given_up_unless_it_has_something_to_hand_over() {
        let (release, held) = channel::<()>();
        assert_eq!(within(Duration::ZERO, || false, move || Ok(held.recv().is_ok())), Ok(None));
        drop(release);
        let (release, held) = channel();
        assert_eq!(
            within(Duration::ZERO, || release.send(()).is_ok(), move || Ok(held.recv().is_ok())),
            Ok(Some(true))
        );
    }
}
