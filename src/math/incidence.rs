//! Which generators lie on which constraints, as a matrix of bits.
//!
//! Nearly all polyhedra have at most 64 vertices and facets, so rows of one word have fast paths.

#[derive(Clone, Debug, Default)]
pub struct Incidence {
    bits: Vec<u64>,
    rows: usize,
    columns: usize,
}

/// The positions of the bits that are set, lowest first.
#[inline]
pub fn members(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

#[inline]
pub fn is_subset(a: &[u64], b: &[u64]) -> bool {
    match (a, b) {
        ([a], [b]) => a & !b == 0,
        _ => a.iter().zip(b).all(|(a, b)| a & !b == 0),
    }
}

#[inline]
pub fn count(row: &[u64]) -> usize {
    match row {
        [word] => word.count_ones() as usize,
        _ => row.iter().map(|word| word.count_ones() as usize).sum(),
    }
}

#[inline]
pub fn intersect(result: &mut [u64], a: &[u64], b: &[u64]) {
    match (result, a, b) {
        ([word], [a], [b]) => *word = a & b,
        (result, ..) => result.iter_mut().zip(a).zip(b).for_each(|((word, a), b)| *word = a & b),
    }
}

impl Incidence {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { bits: vec![0; rows * columns.div_ceil(64)], rows, columns }
    }

    /// With no rows yet.
    pub fn with_room(rows: usize, columns: usize) -> Self {
        Self { bits: Vec::with_capacity(rows * columns.div_ceil(64)), rows: 0, columns }
    }

    pub fn words(&self) -> usize {
        self.columns.div_ceil(64)
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words()..][..self.words()]
    }

    /// Those that are set in the row.
    #[inline]
    pub fn columns_of(&self, row: usize) -> impl Iterator<Item = usize> {
        let words = self.row(row).iter().enumerate();
        words.flat_map(|(index, &word)| members(word).map(move |bit| index * 64 + bit))
    }

    /// Fills `found` with the rows that have at least `least` columns in common with `row`.
    #[inline]
    pub fn sharing(&self, row: usize, least: usize, transposed: &Self, found: &mut Vec<usize>) {
        found.clear();
        if let [word] = self.row(row) {
            found
                .extend((0..self.rows).filter(|&other| count(&[word & self.bits[other]]) >= least));
            return;
        }
        // Long rows are sparse, so it is faster to go by way of their few columns.
        let mut counts = vec![0_usize; self.rows];
        for column in self.columns_of(row) {
            transposed.columns_of(column).for_each(|other| counts[other] += 1);
        }
        found.extend((0..self.rows).filter(|&other| counts[other] >= least));
    }

    pub fn set(&mut self, row: usize, column: usize) {
        let words = self.words();
        self.bits[row * words + column / 64] |= 1 << (column % 64);
    }

    /// Appends a row that starts with these bits, and returns its index.
    #[inline]
    pub fn push(&mut self, row: &[u64]) -> usize {
        self.rows += 1;
        for index in 0..self.words() {
            self.bits.push(row.get(index).copied().unwrap_or(0));
        }
        self.rows - 1
    }

    pub fn only_rows(&self, kept: &[bool]) -> Self {
        let mut result = Self::with_room(self.rows, self.columns);
        for row in (0..self.rows).filter(|&row| kept[row]) {
            result.push(self.row(row));
        }
        result
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::new(self.columns, self.rows);
        for row in 0..self.rows {
            self.columns_of(row).for_each(|column| result.set(column, row));
        }
        result
    }
}
