//! The names that publishers give to bidding zones.

use crate::table::normalise;

/// Each area with its energy identification code (without dashes) and other names, in lower case without punctuation.
const AREAS: &[(&str, &str)] = &[
    ("NO1", "10yno12 oslo"),
    ("NO2", "10yno2t krsand kristiansand"),
    ("NO3", "10yno3j molde trheim trondheim kristiansund krsund"),
    ("NO4", "10yno49 tromsø tromso troms tromsã"),
    ("NO5", "10y1001a1001a48h bergen"),
    ("SE1", "10y1001a1001a44p luleå sn1"),
    ("SE2", "10y1001a1001a45n sundsvall sn2"),
    ("SE3", "10y1001a1001a46l stockholm sn3"),
    ("SE4", "10y1001a1001a47j malmö sn4"),
    ("DK1", "10ydk1w dkwest"),
    ("DK2", "10ydk2m dkeast"),
    ("FI", "10yfi1u finland"),
    ("SYS", "system sp1"),
    ("NO", "10yno0c"),
    ("SE", "10yse1k"),
    ("DK", "10y1001a1001a65h"),
    ("EE", "10y1001a1001a39i"),
    ("LV", "10ylv1001a00074"),
    ("LT", "10ylt1001a0008q"),
    ("DE-LU", "10y1001a1001a82h de ger"),
    ("DE-AT-LU", "10y1001a1001a63l"),
    ("AT", "10yatapgl"),
    ("BE", "10ybe2"),
    ("FR", "10yfrrtec"),
    ("NL", "10ynll"),
    ("PL", "10yplareas"),
];

/// The usual name of a known area, however it is spelt: `BZN|NO2`, `Kr.sand`, `no 2` or `10YNO-2--------T`.
pub(super) fn known(name: &str) -> Option<&'static str> {
    let key = normalise(without_kind(name)).replace('_', "");
    let is_it = |&&(area, others): &&(&str, &str)| {
        area.replace('-', "").eq_ignore_ascii_case(&key) || others.split(' ').any(|other| other == key)
    };
    AREAS.iter().find(is_it).map(|&(area, _)| area)
}

/// The usual name of an area, or the name itself in capitals.
pub(super) fn canonical(name: &str) -> String {
    known(name).map_or_else(|| without_kind(name).to_uppercase(), str::to_owned)
}

/// ENTSO-E puts the kind of area first, as in `BZN|NO2`, or last, as in `NO2 BZN`. A country is `Finland (FI)`.
fn without_kind(name: &str) -> &str {
    let name = name.rsplit('|').next().unwrap_or(name).trim();
    let name = name.strip_suffix(')').and_then(|name| name.rsplit_once(" (")).map_or(name, |(_, code)| code);
    name.strip_suffix(" BZN").unwrap_or(name)
}

/// Splits a header such as `NO2 Price (EUR)` or `Actual Total Load [MW] - BZN|NO2` into the area and the rest.
pub(super) fn split_header(header: &str) -> (Option<String>, &str) {
    if let Some((before, area)) = header.rsplit_once('|') {
        return (Some(canonical(area)), before.trim_end_matches(|c: char| c.is_ascii_alphabetic()));
    }
    let header = header.trim();
    if let Some((before, country)) = header.strip_suffix(')').and_then(|header| header.rsplit_once(" ("))
        && let Some((before, _)) = before.rsplit_once("] - ").or_else(|| before.rsplit_once("/ "))
    {
        return (Some(canonical(country)), before);
    }
    // An area that is not known is told by its capitals, unless the whole header is in capitals.
    let is_code = |word: &str| {
        (2..=4).contains(&word.len())
            && word.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
            && word.starts_with(|c: char| c.is_ascii_uppercase())
            && !["MTU", "MBA", "FCR", "UP", "DOWN"].contains(&word)
            && header.contains(char::is_lowercase)
    };
    let (first, rest) = header.split_once(' ').unwrap_or((header, ""));
    match known(header) {
        Some(area) => (Some(area.to_owned()), ""),
        None if known(first).is_some() || is_code(first) => (Some(canonical(first)), rest),
        None => (None, header),
    }
}
