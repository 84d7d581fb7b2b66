use nordbid_core::Eur;

/// A number with commas between the thousands, or a dash if it is not finite.
///
/// ```
/// assert_eq!(nordbid_report::grouped(-1234567.891, 1), "-1,234,567.9");
/// assert_eq!(nordbid_report::grouped(-0.004, 2), "0.00");
/// ```
pub fn grouped(value: f64, decimals: usize) -> String {
    if !value.is_finite() {
        return "–".to_owned();
    }
    let digits = format!("{:.*}", decimals.min(20), value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let mut text = String::from(if value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c)) { "-" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && index < whole && (whole - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A fraction in per cent, or a dash if it is not finite.
///
/// ```
/// assert_eq!(nordbid_report::percent(0.0047, 2), "0.47 %");
/// ```
pub fn percent(fraction: f64, decimals: usize) -> String {
    let number = grouped(100.0 * fraction, decimals);
    if fraction.is_finite() { number + " %" } else { number }
}

/// An amount with its currency.
pub(crate) fn euros(amount: Eur, decimals: usize) -> String {
    format!("{} EUR", grouped(amount.0, decimals))
}
