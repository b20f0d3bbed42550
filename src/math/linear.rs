//! Systems of linear equations.

use std::collections::BTreeMap;

use super::{CancelToken, Level, Rational, Stop, graph};

/// `x[i] = constant + Σ factor * x[j]` for the unknown `i` that it defines.
#[derive(Clone)]
pub struct Definition<T> {
    pub constant: T,
    pub terms: Vec<(usize, Rational)>,
}

/// Solves sparse definitions whose factors are positive and contract, so no pivot vanishes.
pub fn solve_contracting<T: Level>(
    definitions: &[&Definition<T>],
    token: &CancelToken,
) -> Result<Vec<T>, Stop> {
    let uses = definitions
        .iter()
        .enumerate()
        .flat_map(|(i, definition)| definition.terms.iter().map(move |(j, _)| (i, *j)));
    let mut values: Vec<T> =
        definitions.iter().map(|definition| definition.constant.clone()).collect();
    let mut rank = vec![0; definitions.len()];
    let mut solved = vec![false; definitions.len()];
    for unknowns in graph::components(definitions.len(), uses) {
        unknowns.iter().enumerate().for_each(|(position, &i)| rank[i] = position);
        // Row k gives unknown k in terms of later ones.
        let mut rows: Vec<BTreeMap<usize, Rational>> = Vec::new();
        for (position, &i) in unknowns.iter().enumerate() {
            token.check()?;
            let mut constant = values[i].clone();
            let mut row: BTreeMap<usize, Rational> = BTreeMap::new();
            for (j, factor) in &definitions[i].terms {
                if solved[*j] {
                    constant = constant.plus_scaled(factor, &values[*j]);
                } else {
                    *row.entry(rank[*j]).or_default() += factor;
                }
            }
            while let Some(first) = row.first_entry().filter(|first| *first.key() < position) {
                let (earlier, factor) = first.remove_entry();
                constant = constant.plus_scaled(&factor, &values[unknowns[earlier]]);
                for (later, inner) in &rows[earlier] {
                    *row.entry(*later).or_default() += &factor * inner;
                }
            }
            if let Some(feedback) = row.remove(&position) {
                let gain = (Rational::ONE - feedback).recip();
                constant = constant.scaled(&gain);
                row.values_mut().for_each(|factor| *factor = &*factor * &gain);
            }
            values[i] = constant;
            rows.push(row);
        }
        for (row, &i) in rows.iter().zip(&unknowns).rev() {
            token.check()?;
            let add = |sum: T, (later, factor): (&usize, &Rational)| {
                sum.plus_scaled(factor, &values[unknowns[*later]])
            };
            values[i] = row.iter().fold(values[i].clone(), add);
            solved[i] = true;
        }
    }
    Ok(values)
}

/// The reduced row echelon form, without its zero rows.
pub fn echelon(mut pending: Vec<Vec<Rational>>) -> Vec<Vec<Rational>> {
    let mut done: Vec<Vec<Rational>> = Vec::new();
    for column in 0..pending.first().map_or(0, Vec::len) {
        let Some(index) = pending.iter().position(|row| !row[column].is_zero()) else { continue };
        let found = pending.swap_remove(index);
        let pivot: Vec<Rational> = found.iter().map(|entry| entry / &found[column]).collect();
        for row in pending.iter_mut().chain(&mut done) {
            let factor = row[column].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, part)| *entry -= &factor * part);
        }
        done.push(pivot);
    }
    done
}
