//! Text as editors and spreadsheets save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits;

/// Reads a text file and [decodes](decode) it.
///
/// # Errors
/// When the file cannot be read, is not text, or is over [`limits::FILE_BYTES`].
pub fn read(path: impl AsRef<Path>) -> Result<String> {
    let path = path.as_ref();
    decode(&read_bytes(path, limits::FILE_BYTES)?).map_err(|error| error.in_file(path))
}

/// Reads a file of at most `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let failed = |error| Error::os("read", path, &error);
    let too_large = || {
        Error::input(format!("the file is larger than the limit of {} MiB", limit >> 20))
            .mend("split it, or check that it is the right file")
            .in_file(path)
    };
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit as u64 {
        return Err(too_large());
    }
    // A pipe has no size, so the read is bounded too.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Decodes UTF-8, UTF-16 or Windows-1252. The result has no byte-order mark, and its lines end in `\n`.
///
/// ```
/// assert_eq!(nordbid_io::text::decode(b"Bl\xe5sj\xf8\r\n")?, "Blåsjø\n");
/// # Ok::<(), nordbid_io::Error>(())
/// ```
///
/// # Errors
/// When the bytes are binary data, or plainly in another encoding.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let body = &bytes[mark..];
    let mut text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text.into_owned(),
        None if encoding == UTF_8 => decode_western(body)?,
        None => return Err(Error::input("the UTF-16 text is damaged or cut short").mend("save it again as UTF-8")),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    if let Some(offset) = text.find('\0') {
        return Err(binary_data().at_line(line_at(&text, offset)));
    }
    Ok(if text.is_ascii() { text } else { compose_accents(text.trim_start_matches('\u{feff}')) })
}

/// The line, counted from 1, that holds a byte.
pub(crate) fn line_at(text: impl AsRef<[u8]>, offset: usize) -> usize {
    1 + text.as_ref().iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

fn binary_data() -> Error {
    Error::input("the file holds binary data (a NUL byte), not text").mend("unpack it, or save it as text in UTF-8")
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

/// Decodes Windows-1252, alone or mixed into UTF-8 by a second editor.
///
/// Any bytes are valid Windows-1252, so other code pages are told by their long runs of characters that no Nordic
/// language uses.
fn decode_western(bytes: &[u8]) -> Result<String> {
    const NORDIC: &str = "æøåäöÆØÅÄÖéÉüÜáíóúýðþÁÍÓÚÝÐÞšžŠŽ\u{a0}€°²³–—‘’“”«»";
    if bytes.contains(&0) {
        return Err(binary_data());
    }
    let mut text = String::with_capacity(bytes.len());
    for run in bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
        if let Ok(valid) = std::str::from_utf8(run) {
            text.push_str(valid);
            continue;
        }
        let (western, _) = WINDOWS_1252.decode_without_bom_handling(run);
        let foreign = run.len() > 2 && western.chars().any(|c| !NORDIC.contains(c));
        if foreign || western.chars().any(char::is_control) {
            return Err(Error::input("the text's encoding is not UTF-8, UTF-16 or Windows-1252")
                .mend("save the file as UTF-8")
                .at_line(line_at(&text, text.len())));
        }
        text.push_str(&western);
    }
    Ok(text)
}

/// Joins Latin letters with accents that macOS stores apart, so that names which look equal are equal.
fn compose_accents(text: &str) -> String {
    let mut composed = String::with_capacity(text.len());
    for c in text.chars() {
        let (plain, accented) = match c {
            '\u{300}' => ("aeiouAEIOU", "àèìòùÀÈÌÒÙ"),
            '\u{301}' => ("aeiouyAEIOUY", "áéíóúýÁÉÍÓÚÝ"),
            '\u{302}' => ("aeiouAEIOU", "âêîôûÂÊÎÔÛ"),
            '\u{303}' => ("anoANO", "ãñõÃÑÕ"),
            '\u{308}' => ("aeiouyAEIOU", "äëïöüÿÄËÏÖÜ"),
            '\u{30a}' => ("aA", "åÅ"),
            '\u{30c}' => ("cszCSZ", "čšžČŠŽ"),
            '\u{327}' => ("cC", "çÇ"),
            _ => ("", ""),
        };
        match plain.chars().zip(accented.chars()).find(|&(letter, _)| composed.ends_with(letter)) {
            Some((_, joined)) => {
                composed.pop();
                composed.push(joined);
            }
            None => composed.push(c),
        }
    }
    composed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "Blåsjø æøåäö\nÅ\n";
        let utf16 = |bytes: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [
            format!("\u{feff}{text}").into_bytes(),
            utf16(u16::to_le_bytes, &format!("\u{feff}{text}")),
            utf16(u16::to_be_bytes, &format!("\u{feff}{text}")),
            utf16(u16::to_le_bytes, text),
            b"Bl\xe5sj\xf8 \xe6\xf8\xe5\xe4\xf6\r\n\xc5\r".to_vec(),
            b"Bl\xc3\xa5sj\xf8 \xe6\xf8\xe5\xe4\xf6\nA\xcc\x8a\n".to_vec(),
        ] {
            assert_eq!(decode(&bytes).unwrap(), text);
        }
    }

    #[test]
    fn another_code_page_is_refused_with_its_line() {
        let error = decode(b"a\nname = \xcc\xe8\xed\xe5\n").unwrap_err().to_string();
        assert!(error.starts_with("line 2: the text's encoding"), "{error}");
    }
}
