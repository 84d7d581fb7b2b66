/// The known name that `typed` most likely meant, if any is close enough to suggest in an error.
///
/// ```
/// use nordbid_core::nearest_name;
///
/// assert_eq!(nearest_name("inflw_m3s", ["volume_mm3", "inflow_m3s"]), Some("inflow_m3s"));
/// assert_eq!(nearest_name("colour", ["volume_mm3", "inflow_m3s"]), None);
/// ```
pub fn nearest_name<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let scored = known.into_iter().map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    scored.filter(|&(score, _)| score >= 0.75).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}
