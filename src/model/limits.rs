//! The sizes past which input is refused. `docs/model-format.md` lists them.

pub const FILE_BYTES: usize = 32 << 20;
pub const STATES: usize = 20_000;
pub const SEGMENTS: usize = 100_000;
pub const STEPS: usize = 200_000;
pub const CLOCKS: usize = 32;
pub const PARAMS: usize = 10_000;
pub const PARALLEL_PATHS: usize = 8;
/// The product of the lengths of one segment's paths.
pub const COMBINED_STEPS: usize = 200_000;
pub const LABEL_CHARS: usize = 10_000;
pub const DIGITS: usize = 400;
pub const EXPONENT: u32 = 300;
/// The length of a computed numerator or denominator: about 1,200 digits.
pub const NUMBER_BITS: u64 = 4096;
pub const BRACKET_DEPTH: usize = 64;
pub const PROFILE_ROWS: usize = 50_000;
pub const CYCLES: usize = 100_000;
/// Disturbances and outages of one run.
pub const DISTURBANCES: usize = 200;
pub const SWEEP_VALUES: usize = 10_000;
/// Reading and checking stop at about this many faults: more would only cost time.
pub const FAULTS: usize = 1000;
/// The greatest size of a burst's rate. A run's totals are floats, and must stay finite.
pub const DISTURBANCE: f64 = 1e100;
