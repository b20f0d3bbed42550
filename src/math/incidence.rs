//! Which generators lie on which constraints, as a matrix of bits.

#[derive(Clone, Debug, Default)]
pub struct Incidence {
    bits: Vec<u64>,
    rows: usize,
    columns: usize,
}

pub fn is_subset(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a & !b == 0)
}

pub fn count(row: &[u64]) -> usize {
    row.iter().map(|word| word.count_ones() as usize).sum()
}

impl Incidence {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self { bits: vec![0; rows * columns.div_ceil(64)], rows, columns }
    }

    fn words(&self) -> usize {
        self.columns.div_ceil(64)
    }

    pub fn row(&self, row: usize) -> &[u64] {
        &self.bits[row * self.words()..][..self.words()]
    }

    pub fn set(&mut self, row: usize, column: usize) {
        let words = self.words();
        self.bits[row * words + column / 64] |= 1 << (column % 64);
    }

    /// Appends a row that starts with these bits, and returns its index.
    pub fn push(&mut self, row: &[u64]) -> usize {
        self.rows += 1;
        self.bits.extend_from_slice(row);
        self.bits.resize(self.rows * self.words(), 0);
        self.rows - 1
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::new(self.columns, self.rows);
        for row in 0..self.rows {
            for (index, mut word) in self.row(row).iter().copied().enumerate() {
                while word != 0 {
                    result.set(index * 64 + word.trailing_zeros() as usize, row);
                    word &= word - 1;
                }
            }
        }
        result
    }
}
