//! The paper's formulas taken literally: one variable for each delay, one case for each
//! interleaving, and Fourier-Motzkin elimination. It shares only arithmetic with the solver.
//!
//! Spill follows the sequent-peak rule: the level is the least of what the start would have led
//! to, and what a full tank at any earlier moment would have.

use std::collections::BTreeMap;

use crate::math::{Interval, IntervalSet, Rational};
use crate::model::Automaton;
use crate::model::automaton::{ClockBound, Segment, Side, Step};

/// `row · (1, w0, a, b, d1, d2, …) >= 0`.
type Row = Vec<Rational>;

pub fn orders(segment: &Segment) -> Vec<Vec<usize>> {
    let inner: Vec<usize> = segment.paths.iter().map(|path| path.steps.len() - 1).collect();
    (0..inner.iter().sum()).fold(vec![Vec::new()], |orders, _: usize| {
        let longer = |order: &Vec<usize>| {
            let open = (0..inner.len())
                .filter(|path| order.iter().filter(|mover| *mover == path).count() < inner[*path]);
            open.map(|path| [&order[..], &[path]].concat()).collect::<Vec<_>>()
        };
        orders.iter().flat_map(longer).collect()
    })
}

fn rows(automaton: &Automaton, segment: &Segment, order: &[usize]) -> Vec<Row> {
    let len = 5 + order.len();
    let unit = |index: usize, value: &Rational| -> Row {
        (0..len).map(|i| if i == index { value.clone() } else { Rational::ZERO }).collect()
    };
    let minus = |a: &Row, b: &Row| -> Row { a.iter().zip(b).map(|(a, b)| a - b).collect() };
    let (floor, ceiling) = (unit(0, &automaton.bounds.lo), unit(0, &automaton.bounds.hi));
    let within = |lows: &mut Vec<Row>, high: &Row| {
        let mut rows: Vec<Row> = lows.iter().map(|low| minus(low, &floor)).collect();
        if automaton.spill {
            lows.push(ceiling.clone());
        } else {
            rows.push(minus(&ceiling, high));
        }
        rows
    };
    let own = |steps: &[&Step], lows: &[Row], high: &Row| -> Vec<Row> {
        let lowers = steps.iter().flat_map(|step| &step.bounds.lower);
        let above = lowers.flat_map(|lower| lows.iter().map(|low| minus(low, &unit(0, lower))));
        let uppers = steps.iter().flat_map(|step| &step.bounds.upper);
        above.chain(uppers.map(|upper| minus(&unit(0, upper), high))).collect()
    };
    let timed = |clocks: &[Row], bound: &ClockBound| match bound.side {
        Side::AtMost => minus(&unit(0, &bound.value), &clocks[bound.clock]),
        Side::AtLeast => minus(&clocks[bound.clock], &unit(0, &bound.value)),
    };
    let estimation_error = automaton.estimation_error(segment.from);
    let [low, mut high] = [estimation_error.lo, estimation_error.hi]
        .map(|offset| minus(&unit(1, &Rational::ONE), &unit(0, &-offset)));
    let mut clocks = vec![unit(0, &Rational::ZERO); automaton.clocks.len()];
    let mut position = vec![0; segment.paths.len()];
    let mut rows = vec![minus(&ceiling, &low)];
    let mut lows = vec![low];
    rows.extend(within(&mut lows, &high));
    for delay in 4..len {
        let steps: Vec<&Step> =
            segment.paths.iter().zip(&position).map(|(path, &at)| &path.steps[at]).collect();
        rows.push(unit(delay, &Rational::ONE));
        rows.extend(
            steps.iter().flat_map(|step| &step.invariant).map(|bound| timed(&clocks, bound)),
        );
        rows.extend(own(&steps, &lows, &high));
        clocks.iter_mut().for_each(|clock| clock[delay] = Rational::ONE);
        rows.extend(
            steps.iter().flat_map(|step| &step.invariant).map(|bound| timed(&clocks, bound)),
        );
        lows.iter_mut().for_each(|low| low[delay] = steps.iter().map(|step| &step.rate.lo).sum());
        high[delay] = steps.iter().map(|step| &step.rate.hi).sum();
        rows.extend(within(&mut lows, &high));
        rows.extend(own(&steps, &lows, &high));
        let fired = order.get(delay - 4).map_or(&steps[..], |&path| &steps[path..=path]);
        rows.extend(fired.iter().flat_map(|step| &step.guard).map(|bound| timed(&clocks, bound)));
        for step in fired {
            lows.iter_mut().for_each(|low| low[0] += &step.update.lo);
            high[0] += &step.update.hi;
            step.reset.iter().for_each(|&clock| clocks[clock] = unit(0, &Rational::ZERO));
        }
        rows.extend(within(&mut lows, &high));
        order.get(delay - 4).into_iter().for_each(|&path| position[path] += 1);
    }
    let [a, b] = [2, 3].map(|index| unit(index, &Rational::ONE));
    let unread = automaton.states[segment.to].unread.as_ref();
    let sign = if unread.is_some() {
        0
    } else if automaton.states[segment.to].remembers {
        -1
    } else {
        1
    };
    let error = unit(0, &(&automaton.sensor * Rational::from(sign)));
    rows.extend(lows.iter().map(|low| minus(&minus(low, &error), &a)));
    match unread {
        _ if automaton.spill => {}
        None => rows.push(minus(&minus(&b, &error), &high)),
        Some(most) => {
            rows.extend([minus(&b, &lows[0]), minus(&unit(0, most), &minus(&high, &lows[0]))])
        }
    }
    rows
}

/// Eliminates the last variable. Of parallel rows only the tightest is kept.
fn eliminate(rows: Vec<Row>) -> Vec<Row> {
    let last = rows[0].len() - 1;
    let mut tightest: BTreeMap<Row, Rational> = BTreeMap::new();
    let mut keep = |row: Row| {
        let scale =
            row[1..last].iter().find(|entry| !entry.is_zero()).map_or(Rational::ONE, Rational::abs);
        let constant = &row[0] / &scale;
        let old = tightest
            .entry(row[1..last].iter().map(|entry| entry / &scale).collect())
            .or_insert(constant.clone());
        *old = constant.min(old.clone());
    };
    rows.iter().filter(|row| row[last].is_zero()).for_each(|row| keep(row.clone()));
    for above in rows.iter().filter(|row| row[last].is_positive()) {
        for below in rows.iter().filter(|row| row[last].is_negative()) {
            keep(
                above.iter().zip(below).map(|(a, b)| b * &above[last] - a * &below[last]).collect(),
            );
        }
    }
    tightest.into_iter().map(|(rest, constant)| [vec![constant], rest].concat()).collect()
}

/// For each interleaving, rows over `(1, w0, a, b)`.
pub struct Relation(Vec<Vec<Row>>);

impl Relation {
    pub fn of(automaton: &Automaton, segment: &Segment) -> Self {
        let case = |order: &Vec<usize>| {
            (0..=order.len()).fold(rows(automaton, segment, order), |rows, _| eliminate(rows))
        };
        Self(orders(segment).iter().map(case).collect())
    }

    pub fn preimage(&self, target: &Interval) -> IntervalSet {
        let solve = |rows: &Vec<Row>| {
            let rest = |row: &Row| &row[0] + &row[2] * &target.lo + &row[3] * &target.hi;
            let ends = |side: fn(&Rational) -> bool| {
                rows.iter().filter(move |row| side(&row[1])).map(|row| -rest(row) / &row[1])
            };
            let possible = rows.iter().all(|row| !row[1].is_zero() || !rest(row).is_negative());
            if !possible {
                return None;
            }
            Interval::new(ends(Rational::is_positive).max()?, ends(Rational::is_negative).min()?)
        };
        self.0.iter().filter_map(solve).collect()
    }
}

pub struct Game<'a> {
    automaton: &'a Automaton,
    relations: Vec<Relation>,
}

impl<'a> Game<'a> {
    pub fn of(automaton: &'a Automaton) -> Self {
        Self {
            automaton,
            relations: automaton
                .segments
                .iter()
                .map(|segment| Relation::of(automaton, segment))
                .collect(),
        }
    }

    /// The estimates from which one segment leads into `sets`, or at the environment's states each.
    pub fn step(&self, sets: &[IntervalSet]) -> Vec<IntervalSet> {
        let mut before: Vec<Option<IntervalSet>> = vec![None; sets.len()];
        for (segment, relation) in self.automaton.segments.iter().zip(&self.relations) {
            let targets = sets[segment.to]
                .intervals()
                .iter()
                .filter_map(|safe| self.automaton.target(segment.to, safe));
            let starts = targets
                .fold(IntervalSet::default(), |all, target| all.union(&relation.preimage(&target)));
            before[segment.from] = Some(match &before[segment.from] {
                None => starts,
                Some(others) if self.automaton.states[segment.from].environment => {
                    others.intersect(&starts)
                }
                Some(others) => others.union(&starts),
            });
        }
        before.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// How many of the levels `outside` drop out in steps from `start`, before the sets split too
    /// finely. Panics if some never do.
    pub fn confirm_losing(
        &self,
        start: Interval,
        mut outside: Vec<(usize, Rational)>,
        seed: u64,
    ) -> usize {
        let mut surviving = vec![IntervalSet::from(start); self.automaton.states.len()];
        let (all, mut rounds) = (outside.len(), 0);
        while !outside.is_empty() && surviving.iter().all(|set| set.intervals().len() < 100) {
            surviving = self.step(&surviving);
            outside.retain(|(state, level)| surviving[*state].contains(level));
            rounds += 1;
            assert!(rounds < 3000, "seed {seed}: {outside:?} do not lose");
        }
        all - outside.len()
    }
}

/// Whether these delays, in this order, lead from `level` safely into `target`.
pub fn admits(
    automaton: &Automaton,
    segment: &Segment,
    order: &[usize],
    level: &Rational,
    target: &Interval,
    delays: &[Rational],
) -> bool {
    let point =
        [&[Rational::ONE, level.clone(), target.lo.clone(), target.hi.clone()], delays].concat();
    rows(automaton, segment, order)
        .iter()
        .all(|row| !row.iter().zip(&point).map(|(a, b)| a * b).sum::<Rational>().is_negative())
}
