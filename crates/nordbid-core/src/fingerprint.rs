//! Hashes that stay the same in every release.
//!
//! They are taken of values, and of no file's text. The bytes are a stored format, which the manual defines under
//! "Saved backtests". So no key may be renamed, moved or dropped. A new field gets a new key, which is left out while
//! the field is at its default.

use sha2::{Digest, Sha256};

use crate::{Eur, EurPerMm3, EurPerMwh, M3s, Metres, Mm3, Mw, SignedDuration, Timestamp};

/// A SHA-256 hash of keys and values.
#[derive(Debug, Default)]
pub struct Fingerprint(Sha256);

impl Fingerprint {
    fn put(&mut self, tag: u8, bytes: &[u8]) {
        self.0.update([tag]);
        self.0.update(bytes);
    }

    fn text(&mut self, tag: u8, text: &str) {
        self.put(tag, &(text.len() as u64).to_be_bytes());
        self.0.update(text);
    }

    /// Marks a missing value in a series.
    pub fn gap(&mut self) {
        self.put(b'G', &[]);
    }

    /// Adds a key and its value.
    pub fn entry(&mut self, key: &str, value: impl Value) {
        self.text(b'K', key);
        value.feed(self);
    }

    /// Adds a key and its value, if there is one.
    pub fn optional(&mut self, key: &str, value: Option<impl Value>) {
        value.into_iter().for_each(|value| self.entry(key, value));
    }

    /// The hash in hexadecimal digits.
    pub fn finish(self) -> String {
        self.0.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// What a [`Fingerprint`] can take in.
pub trait Value: Copy {
    /// Adds the value's bytes.
    fn feed(self, hash: &mut Fingerprint);
}

impl Value for f64 {
    fn feed(self, hash: &mut Fingerprint) {
        // Adding zero turns −0 into 0.
        hash.put(b'N', &(self + 0.0).to_be_bytes());
    }
}

macro_rules! numbers {
    ($($unit:ty),*) => {
        $(impl Value for $unit {
            fn feed(self, hash: &mut Fingerprint) {
                self.0.feed(hash);
            }
        })*
    };
}

numbers!(Eur, EurPerMm3, EurPerMwh, M3s, Metres, Mm3, Mw);

impl Value for bool {
    fn feed(self, hash: &mut Fingerprint) {
        f64::from(self).feed(hash);
    }
}

impl Value for &str {
    fn feed(self, hash: &mut Fingerprint) {
        hash.text(b'T', self);
    }
}

impl Value for SignedDuration {
    fn feed(self, hash: &mut Fingerprint) {
        hash.put(b'D', &self.as_nanos().to_be_bytes());
    }
}

impl Value for Timestamp {
    fn feed(self, hash: &mut Fingerprint) {
        self.as_duration().feed(hash);
    }
}

impl<A: Value, B: Value> Value for (A, B) {
    fn feed(self, hash: &mut Fingerprint) {
        self.0.feed(hash);
        self.1.feed(hash);
    }
}

impl Value for [f64; 2] {
    fn feed(self, hash: &mut Fingerprint) {
        self.as_slice().feed(hash);
    }
}

impl<T: Value> Value for &[T] {
    fn feed(self, hash: &mut Fingerprint) {
        self.iter().for_each(|value| value.feed(hash));
    }
}
