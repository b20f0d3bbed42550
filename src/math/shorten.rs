//! Keeps the exact numbers of a run short.
//!
//! A plan's delays depend on the level, and the next level on those delays, so the level's
//! fraction can grow with every plan. A long level is therefore replaced by the simplest fraction
//! in a tiny window around it. The window is clipped to an interval that the level must not leave.

use super::{Interval, Rational};

/// When a level is shortened, and how far it may move.
pub struct Shortening {
    /// A level of at most this many bits is left as it is.
    pub most_bits: u64,
    /// The level moves by at most the caller's scale, divided by this.
    pub parts_of_scale: i64,
}

impl Shortening {
    pub fn is_needed(&self, level: &Rational) -> bool {
        level.bits() > self.most_bits
    }

    /// The simplest fraction near `level`, and in `allowed` if that is given.
    pub fn apply(
        &self,
        level: &Rational,
        scale: &Rational,
        allowed: Option<&Interval>,
    ) -> Rational {
        let window = window_around(level, scale, self.parts_of_scale, allowed);
        Rational::simplest_between(&window.lo, &window.hi)
    }
}

/// The levels within `scale / parts_of_scale` of `level`, each moved into `allowed` if that is given.
pub fn window_around(
    level: &Rational,
    scale: &Rational,
    parts_of_scale: i64,
    allowed: Option<&Interval>,
) -> Interval {
    let radius = scale / Rational::from(parts_of_scale);
    let window = Interval { lo: level - &radius, hi: level + &radius };
    match allowed {
        Some(allowed) => {
            Interval { lo: allowed.nearest(&window.lo), hi: allowed.nearest(&window.hi) }
        }
        None => window,
    }
}

/// Shortens the time of a run, which also grows when plans of unlike lengths add up. It is rounded
/// up instead, so that a run that has reached its end stays there.
pub fn shortened_time(time: Rational) -> Rational {
    const MOST_BITS: u64 = 128;
    const DECIMAL_PLACES: usize = 15;
    if time.bits() > MOST_BITS { time.rounded_up(DECIMAL_PLACES) } else { time }
}
