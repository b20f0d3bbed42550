//! Floats and counts, for reading.

/// With `places` decimals, or with an exponent where those would hide the number.
pub fn rounded(value: f64, places: usize) -> String {
    // Smaller numbers are what float arithmetic leaves of a zero.
    const DUST: f64 = 1e-11;
    match value.abs() {
        size if size < DUST => format!("{:.places$}", 0.0),
        size if size < 0.95 * 0.1_f64.powi(places as i32) => format!("{value:.2e}"),
        _ => format!("{value:.places$}"),
    }
}

/// `1 state`, `2 states`.
pub fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn small_numbers_keep_their_digits() {
        let texts = [8.3, 0.01, 0.0042, -5e-9, -1e-16].map(|value| super::rounded(value, 2));
        assert_eq!(texts, ["8.30", "0.01", "4.20e-3", "-5.00e-9", "0.00"]);
    }
}
