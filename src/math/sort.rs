//! Stable sorting whose algorithm is compiled once.
//!
//! Each call of a slice's own `sort` compiles some 8 kB of unrolled code, which slows the build.
//! Only inner loops are worth that.

use std::cmp::Ordering;

pub trait Sort<T> {
    fn stable_sort_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// Each key is computed once.
    fn stable_sort_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);

    fn stable_sort(&mut self)
    where
        T: Ord,
    {
        self.stable_sort_by(T::cmp);
    }
}

impl<T> Sort<T> for [T] {
    fn stable_sort_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        for (place, source) in swaps(self.len(), &mut |a, b| compare(&self[a], &self[b])) {
            self.swap(place, source);
        }
    }

    fn stable_sort_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K) {
        let keys: Vec<K> = self.iter().map(key).collect();
        for (place, source) in swaps(self.len(), &mut |a, b| keys[a].cmp(&keys[b])) {
            self.swap(place, source);
        }
    }
}

/// The swaps that sort `count` items, which `compare` knows by their present positions.
#[inline(never)]
fn swaps(
    count: usize,
    compare: &mut dyn FnMut(usize, usize) -> Ordering,
) -> impl Iterator<Item = (usize, usize)> + use<> {
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|&a, &b| compare(a, b));
    for place in 0..count {
        // An item that stood at an earlier place has been swapped away to that place's source.
        while sources[place] < place {
            sources[place] = sources[sources[place]];
        }
    }
    sources.into_iter().enumerate()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let mut rng = fastrand::Rng::with_seed(1);
        for count in 0..200 {
            let items: Vec<(u8, usize)> = (0..count).map(|place| (rng.u8(..9), place)).collect();
            let [mut expected, mut by_comparison, mut by_key] = [(); 3].map(|()| items.clone());
            expected.sort_by_key(|item| item.0);
            by_comparison.stable_sort_by(|a, b| a.0.cmp(&b.0));
            by_key.stable_sort_by_key(|item| item.0);
            assert_eq!([&by_comparison, &by_key], [&expected; 2]);
        }
    }
}
