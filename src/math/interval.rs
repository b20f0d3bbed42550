//! Closed intervals and their finite unions.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Rational;

/// Fractions of fewer bits are short enough to show.
const SHORT_BITS: u64 = 64;

/// A closed interval that is not empty.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
#[non_exhaustive]
pub struct Interval<T = Rational> {
    /// The least member.
    pub lo: T,
    /// The greatest member.
    pub hi: T,
}

impl<T: Ord + Clone> Interval<T> {
    /// `None` if `lo` lies above `hi`.
    pub(crate) fn new(lo: T, hi: T) -> Option<Self> {
        (lo <= hi).then_some(Self { lo, hi })
    }

    pub(crate) fn point(value: T) -> Self {
        Self { lo: value.clone(), hi: value }
    }

    /// The least interval that holds all the values.
    pub(crate) fn spanning(values: impl IntoIterator<Item = T>) -> Option<Self> {
        values.into_iter().map(Self::point).reduce(|a, b| a.hull(&b))
    }

    pub(crate) fn is_point(&self) -> bool {
        self.lo == self.hi
    }

    pub(crate) fn contains(&self, value: &T) -> bool {
        self.lo <= *value && *value <= self.hi
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.lo <= other.lo && other.hi <= self.hi
    }

    pub(crate) fn intersect(&self, other: &Self) -> Option<Self> {
        Self::new((&self.lo).max(&other.lo).clone(), (&self.hi).min(&other.hi).clone())
    }

    pub(crate) fn hull(&self, other: &Self) -> Self {
        Self { lo: (&self.lo).min(&other.lo).clone(), hi: (&self.hi).max(&other.hi).clone() }
    }
}

impl Interval {
    pub(crate) fn width(&self) -> Rational {
        &self.hi - &self.lo
    }

    pub(crate) fn midpoint(&self) -> Rational {
        self.lo.midpoint(&self.hi)
    }

    /// The members that are at least `margin` from both ends.
    pub(crate) fn shrink(&self, margin: &Rational) -> Option<Self> {
        Self::new(&self.lo + margin, &self.hi - margin)
    }

    /// All sums of a member of each.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self { lo: &self.lo + &other.lo, hi: &self.hi + &other.hi }
    }

    /// Both ends, and short numbers near `parts - 1` evenly spaced members between them.
    pub(crate) fn spaced(&self, parts: i64) -> Vec<Rational> {
        debug_assert!(parts > 0, "an interval is divided into at least one part");
        let step = self.width() / Rational::from(parts);
        let play = &step * Rational::new(1, 8);
        let inner = (1..parts).map(|index| &self.lo + &step * Rational::from(index));
        let short =
            inner.map(|mark| Rational::simplest_between(&(&mark - &play), &(&mark + &play)));
        let mut marks: Vec<Rational> =
            [self.lo.clone()].into_iter().chain(short).chain([self.hi.clone()]).collect();
        marks.dedup();
        marks
    }

    /// The member nearest to `value`.
    pub(crate) fn nearest(&self, value: &Rational) -> Rational {
        value.clamp(&self.lo, &self.hi).clone()
    }

    /// With rounded decimals, `[4.9, 7.1612]`, unless they would hide that the ends differ.
    pub(crate) fn readable(&self) -> String {
        let (lo, hi) = (self.lo.readable(), self.hi.readable());
        if lo == hi && self.lo.bits().max(self.hi.bits()) < SHORT_BITS {
            self.exact_text()
        } else {
            format!("[{lo}, {hi}]")
        }
    }

    /// With decimals that are members. Where none fit it is exact, or else marked as rough.
    pub(crate) fn readable_inward(&self) -> String {
        let lo = self.lo.rounded_up(self.lo.readable_places());
        let hi = self.hi.rounded_down(self.hi.readable_places());
        if lo < hi {
            format!("[{}, {}]", lo.readable(), hi.readable())
        } else if self.lo.bits().max(self.hi.bits()) < SHORT_BITS {
            self.exact_text()
        } else {
            format!("≈{}", self.readable())
        }
    }

    /// With short fractions as such, and otherwise with decimals that are members.
    pub(crate) fn written(&self) -> String {
        let ends = self.lo.short_text().zip(self.hi.short_text());
        ends.map_or_else(|| self.readable_inward(), |(lo, hi)| format!("[{lo}, {hi}]"))
    }

    /// With decimals that enclose it.
    pub(crate) fn readable_outward(&self) -> String {
        format!("[{}, {}]", self.lo.readable_down(), self.hi.readable_up())
    }

    /// Exact and short: `[4.9, 3509/490]`.
    pub(crate) fn exact_text(&self) -> String {
        format!("[{}, {}]", self.lo.exact_text(), self.hi.exact_text())
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}, {}]", self.lo, self.hi)
    }
}

impl fmt::Debug for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        [&self.lo, &self.hi].serialize(serializer)
    }
}

/// A finite union of closed intervals.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct IntervalSet<T = Rational>(Vec<Interval<T>>);

impl<T> Default for IntervalSet<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Ord + Clone> IntervalSet<T> {
    /// The maximal intervals, in rising order. No two touch.
    pub fn intervals(&self) -> &[Interval<T>] {
        &self.0
    }

    /// Whether the set has no member.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &T) -> bool {
        self.interval_at(value).is_some()
    }

    /// The maximal interval that holds `value`.
    pub(crate) fn interval_at(&self, value: &T) -> Option<&Interval<T>> {
        let index = self.0.partition_point(|interval| interval.hi < *value);
        self.0.get(index).filter(|interval| interval.lo <= *value)
    }

    pub(crate) fn covers(&self, interval: &Interval<T>) -> bool {
        self.interval_at(&interval.lo).is_some_and(|member| interval.hi <= member.hi)
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|interval| self.covers(interval))
    }

    pub(crate) fn meets(&self, interval: &Interval<T>) -> bool {
        !self.overlapping(interval).is_empty()
    }

    /// The maximal intervals that share a member with `interval`.
    pub(crate) fn overlapping(&self, interval: &Interval<T>) -> &[Interval<T>] {
        let first = self.0.partition_point(|member| member.hi < interval.lo);
        let end = self.0.partition_point(|member| member.lo <= interval.hi);
        &self.0[first..end]
    }

    pub(crate) fn hull(&self) -> Option<Interval<T>> {
        Some(self.0.first()?.hull(self.0.last()?))
    }

    pub(crate) fn union(&self, other: &Self) -> Self {
        self.0.iter().chain(&other.0).cloned().collect()
    }

    pub(crate) fn intersect(&self, other: &Self) -> Self {
        let parts = other.0.iter().flat_map(|interval| {
            self.overlapping(interval).iter().filter_map(|member| member.intersect(interval))
        });
        Self(parts.collect())
    }
}

impl IntervalSet {
    /// The type's invariant: its intervals are not empty, rise, and do not touch.
    pub(crate) fn is_canonical(&self) -> bool {
        self.0.iter().all(|interval| interval.lo <= interval.hi)
            && self.0.windows(2).all(|pair| pair[0].hi < pair[1].lo)
    }

    /// Of two members that are equally near, the lower.
    pub(crate) fn nearest(&self, value: &Rational) -> Option<Rational> {
        self.0
            .iter()
            .map(|interval| interval.nearest(value))
            .min_by_key(|member| (member - value).abs())
    }

    /// With decimals that are members: `[0.5, 2] ∪ [8, 9.5]`, or `∅`. A long list is cut short.
    pub(crate) fn readable(&self) -> String {
        self.abridged(Interval::readable_inward)
    }

    pub(crate) fn exact_text(&self) -> String {
        self.joined(Interval::exact_text)
    }

    /// As `readable`, with short fractions as such.
    pub(crate) fn written(&self) -> String {
        self.abridged(Interval::written)
    }

    /// As `readable`, with decimals that enclose the set.
    pub(crate) fn readable_outward(&self) -> String {
        self.abridged(Interval::readable_outward)
    }

    fn abridged(&self, text: fn(&Interval) -> String) -> String {
        if let [first, second, third, _, _, _, .., last] = &self.0[..] {
            let [a, b, c, z] = [first, second, third, last].map(text);
            return format!("{a} ∪ {b} ∪ {c} ∪ … ∪ {z} ({} intervals)", self.0.len());
        }
        self.joined(text)
    }

    /// As `readable`, for places with room for two intervals only.
    pub(crate) fn brief(&self) -> String {
        match &self.0[..] {
            [first, _, _, ..] => format!("{} ∪ {} more", first.written(), self.0.len() - 1),
            _ => self.written(),
        }
    }

    fn joined(&self, text: impl Fn(&Interval) -> String) -> String {
        if self.is_empty() {
            return "∅".to_owned();
        }
        self.0.iter().map(text).collect::<Vec<String>>().join(" ∪ ")
    }
}

/// Intervals that overlap or touch are merged.
impl<T: Ord + Clone> FromIterator<Interval<T>> for IntervalSet<T> {
    fn from_iter<I: IntoIterator<Item = Interval<T>>>(intervals: I) -> Self {
        let mut sorted: Vec<Interval<T>> = intervals.into_iter().collect();
        sorted.sort_by(|a, b| a.lo.cmp(&b.lo));
        sorted.dedup_by(|next, kept| {
            let touches = next.lo <= kept.hi;
            if touches && next.hi > kept.hi {
                kept.hi = next.hi.clone();
            }
            touches
        });
        Self(sorted)
    }
}

impl Serialize for IntervalSet {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<T> From<Interval<T>> for IntervalSet<T> {
    fn from(interval: Interval<T>) -> Self {
        Self(vec![interval])
    }
}

impl fmt::Display for IntervalSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.joined(Interval::to_string))
    }
}

impl fmt::Debug for IntervalSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(ends: &[(i64, i64)]) -> IntervalSet {
        ends.iter().map(|&(lo, hi)| Interval::new(lo.into(), hi.into()).unwrap()).collect()
    }

    #[test]
    fn merges_intervals_that_touch() {
        assert_eq!(set(&[(5, 6), (0, 2), (2, 3), (1, 1)]).to_string(), "[0, 3] ∪ [5, 6]");
    }

    #[test]
    fn intersects_and_includes() {
        let (a, b) = (set(&[(0, 3), (5, 9)]), set(&[(3, 6), (8, 8)]));
        assert_eq!(a.intersect(&b), set(&[(3, 3), (5, 6), (8, 8)]));
        assert!(!a.includes(&b));
        assert!(a.union(&b).includes(&set(&[(0, 9)])));
    }
}
