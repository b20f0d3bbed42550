//! The environment's choices in a simulated run: a value from each uncertain amount, and a segment
//! at each of its own states. Closed-loop runs and play both use them.

use fastrand::Rng;

use crate::control::Refusal;
use crate::math::{Interval, Rational};
use crate::model::{Amount, Origin};

/// Random noise divides a range into so many equal parts, which keeps the fractions short.
const RANDOM_RESOLUTION: i64 = 100;

/// What the environment picks: from each uncertain amount, and at its own states.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Noise {
    /// The nominal value, true readings, and the first segment.
    #[default]
    Nominal,
    /// The least value, readings that are too high, and the segment that ends lowest.
    Low,
    /// The greatest value, readings that are too low, and the segment that ends highest.
    High,
    /// A uniformly random value, sensor error and segment.
    Random,
}

/// Picks a value of `amount`. Random noise draws a number even if the amount is certain, and the
/// run that a seed gives depends on that.
pub fn pick(noise: Noise, rng: &mut Rng, amount: &Amount) -> Rational {
    match noise {
        Noise::Nominal => amount.nominal.clone(),
        Noise::Low => amount.lo.clone(),
        Noise::High => amount.hi.clone(),
        Noise::Random => {
            let share = Rational::new(rng.i64(0..=RANDOM_RESOLUTION), RANDOM_RESOLUTION);
            &amount.lo + amount.width() * share
        }
    }
}

/// Picks one of a state's `origins`, the first of which is the nominal one. There are several only
/// where the environment picks the segment. `end_levels` says at which levels the controller's plan
/// from an origin can end.
pub fn pick_origin(
    noise: Noise,
    rng: &mut Rng,
    origins: impl Iterator<Item = Origin>,
    mut end_levels: impl FnMut(Origin) -> Result<Interval, Refusal>,
) -> Result<Origin, Refusal> {
    let origins: Vec<Origin> = origins.collect();
    if let [only] = origins[..] {
        return Ok(only);
    }
    let index = match noise {
        Noise::Nominal => 0,
        Noise::Random => rng.usize(..origins.len()),
        Noise::Low | Noise::High => {
            // The most extreme end gets the lowest rank, and the first origin wins a tie.
            let mut ranks = Vec::new();
            for &origin in &origins {
                let end = end_levels(origin)?;
                ranks.push(if noise == Noise::Low { end.lo } else { -end.hi });
            }
            (0..ranks.len()).min_by_key(|&index| &ranks[index]).unwrap_or_default()
        }
    };
    Ok(origins[index])
}
