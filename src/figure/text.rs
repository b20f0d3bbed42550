//! The size of text in a figure, which is laid out before any font is loaded.

/// An estimate of the width of one line at this font size, in pixels.
pub fn text_width(text: &str, size: f64) -> f64 {
    0.56 * size * text.chars().count() as f64
}
