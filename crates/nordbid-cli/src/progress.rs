//! Progress of a solve on standard error, and Ctrl-C.
