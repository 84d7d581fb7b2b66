//! How a command ends when it does not succeed.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

/// One message for standard error, and the exit code.
#[derive(Debug)]
pub(crate) struct Failure {
    message: String,
    code: u8,
}

impl Failure {
    /// The user can mend this by changing a file or an argument: exit code 2.
    pub(crate) fn input(error: impl Display) -> Self {
        Self::new(true, error)
    }

    /// Anything else: exit code 1.
    pub(crate) fn other(error: impl Display) -> Self {
        Self::new(false, error)
    }

    /// For errors that know which of the two they are.
    pub(crate) fn new(is_bad_input: bool, error: impl Display) -> Self {
        Self { message: error.to_string(), code: if is_bad_input { 2 } else { 1 } }
    }

    pub(crate) fn report(self) -> ExitCode {
        eprintln!("error: {}", self.message);
        ExitCode::from(self.code)
    }
}

/// Writes a result to standard output. Unlike `print!`, it does not panic when the reader has left, as `head` does.
pub(crate) fn print(text: &str) -> Result<(), Failure> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

impl From<nordbid::io::Error> for Failure {
    fn from(error: nordbid::io::Error) -> Self {
        Self::new(error.is_bad_input(), error)
    }
}
