//! What a table achieves in the long run from each level, by following its exact nominal run.
//!
//! The run ends in a cycle, which gives its *rate*: the score per unit of time. Its *bias* is what
//! it scores on the way beyond that rate. Between the levels from which the run meets the end of a
//! piece, the bias is linear in the level, so one run speaks for all of them.
//!
//! With memory, in a store that spills, the controller can take the level to be higher than it is.
//! The optimiser then pretends that the level is the estimate, because its values are functions of
//! the estimate alone. What is reported follows the true level; see `following_the_true_level`.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;

use super::bellman::Prices;
use super::curve::{Curve, Grid, Level, Span};
use super::values::Values;
use crate::control::schedule::{Piece, Schedule};
use crate::math::{CancelToken, Interval, IntervalSet, Rational, Sort, Stop, between, share_of};
use crate::model::Automaton;

/// What all runs of one evaluation may take, and what each may in any case, in delays replayed.
const MOST_WORK: usize = 120_000;
const LEAST_WORK: usize = 400;
/// A longer level is rounded, so that a run that converges comes to repeat itself.
const LONG_BITS: u64 = 56;
/// Interpolating a plan takes about as long as replaying so many delays.
const TURN_WORK: usize = 2;

const INSTANT_DISTANCE: f64 = 1.0 / 16.0;

/// A state and a reading.
pub type Start = (usize, Rational);
/// For each state, the pieces of which the first that holds a reading counts.
pub type Table = Vec<Vec<Piece>>;
/// For each state, the levels between which a run's bias is taken to be linear.
pub type Cuts = Vec<BTreeSet<Rational>>;

/// The ends of the pieces, the kinks of the `values`, and up to `most` levels that lead to those.
pub fn cuts(automaton: &Automaton, table: &Table, values: Option<&Values>, most: usize) -> Cuts {
    let mut cuts: Cuts = vec![BTreeSet::new(); table.len()];
    let mut arriving: Vec<Vec<(usize, &Piece)>> = vec![Vec::new(); table.len()];
    for (state, piece) in table
        .iter()
        .enumerate()
        .flat_map(|(state, pieces)| pieces.iter().map(move |piece| (state, piece)))
    {
        cuts[state].extend([piece.from.level().clone(), piece.to.level().clone()]);
        if piece.from.next_estimate() != piece.to.next_estimate() {
            arriving[piece.from.route.to(automaton)].push((state, piece));
        }
    }
    for (cuts, ahead) in cuts.iter_mut().zip(values.iter().flat_map(|values| &values.onward)) {
        let spans = ahead.curve.all();
        cuts.extend(spans.flat_map(|span| [span.lo.exact.clone(), span.hi.exact.clone()]));
    }
    // A cycle must meet the same cuts all round, or its cells would follow different runs.
    let ends = cuts
        .iter()
        .enumerate()
        .flat_map(|(state, cuts)| cuts.iter().map(move |cut| (state, cut.clone())));
    let (mut open, mut left): (VecDeque<Start>, usize) = (ends.collect(), most);
    while let Some((state, cut)) = open.pop_front().filter(|_| left > 0) {
        for (from, Piece { from: first, to: last }) in &arriving[state] {
            let [a, b] = [first, last].map(Schedule::next_estimate);
            if a.min(b) < &cut && &cut < a.max(b) {
                let level = between(first.level(), last.level(), &share_of(&cut, a, b));
                if level.bits() <= LONG_BITS && cuts[*from].insert(level.clone()) {
                    open.push_back((*from, level));
                    left = left.saturating_sub(1);
                }
            }
        }
    }
    cuts
}

/// The parts into which the cuts divide `levels`: single levels, and the ranges between them.
pub fn cells(cuts: &BTreeSet<Rational>, levels: &IntervalSet) -> Vec<Interval> {
    let mut cells: Vec<Interval> = Vec::new();
    for Interval { lo, hi } in levels.intervals() {
        let mut ends: Vec<&Rational> =
            [lo].into_iter().chain(cuts.range(lo..=hi)).chain([hi]).collect();
        ends.dedup();
        cells.extend(ends.iter().map(|&end| Interval::point(end.clone())));
        cells.extend(
            ends.windows(2).map(|pair| Interval { lo: pair[0].clone(), hi: pair[1].clone() }),
        );
    }
    cells
}

/// What becomes of the run from one start.
#[derive(Clone, Copy)]
struct Fate {
    /// Infinite if time stands still.
    rate: f64,
    /// The same, or a rate that was met before and is as good as equal.
    price: f64,
    bias: f64,
    /// Of the bias, against the level.
    slope: f64,
    /// How many gates it passes before its cycle. On the cycle, a little for each that takes no time.
    distance: f64,
}

/// One plan of a run. The score and the time come with their slopes against the level.
struct Turn {
    start: Start,
    score: [f64; 2],
    time: [f64; 2],
    /// The slope of the next level.
    carry: f64,
    /// If the plan only shifts the level: how far the start may move within its piece.
    room: Option<Interval>,
}

pub struct Evaluation<'a> {
    automaton: &'a Automaton,
    table: &'a Table,
    /// Those that the table was chosen by.
    values: &'a Values,
    grid: &'a Grid,
    /// Rates this close count as equal, and time standing still counts as the rate `worst`.
    tie: f64,
    worst: f64,
    least_plans: usize,
    /// If it follows the true level: for each state, the interval into which memory moves a reading.
    aims: Option<Vec<Option<&'a Interval>>>,
    known: HashMap<Start, Fate>,
    rates: Vec<f64>,
    /// What its runs have taken so far.
    pub work: usize,
    /// Some run has ended in a loop that gains without taking time.
    pub gains_without_time: bool,
    /// Some run was cut short before it repeated itself.
    pub has_open_runs: bool,
}

impl<'a> Evaluation<'a> {
    pub fn new(
        automaton: &'a Automaton,
        table: &'a Table,
        values: &'a Values,
        grid: &'a Grid,
        [tie, worst]: [f64; 2],
    ) -> Self {
        Self {
            automaton,
            table,
            values,
            grid,
            tie,
            worst,
            least_plans: 4 * automaton.read_states().count(),
            aims: None,
            known: HashMap::default(),
            rates: Vec::new(),
            work: 0,
            gains_without_time: false,
            has_open_runs: false,
        }
    }

    /// Makes its rates those of the physical plant. Its biases are then of no use to the optimiser.
    pub fn following_the_true_level(mut self) -> Self {
        // Without spill, the nominal level never leaves the aim. With it, each state has one aim.
        if self.automaton.spill {
            let mut aims: Vec<Option<&Interval>> = vec![None; self.table.len()];
            for Piece { from: plan, .. } in self.table.iter().flatten() {
                aims[plan.route.to(self.automaton)] = plan.aim.as_ref();
            }
            self.aims = Some(aims);
        }
        self
    }

    /// What the controller takes this level to be.
    fn estimate(&self, (state, level): &Start) -> Rational {
        match self.aims.as_ref().and_then(|aims| aims[*state]) {
            Some(aim) => aim.nearest(level),
            None => level.clone(),
        }
    }

    /// The level from which the run goes on after this plan.
    fn level_after<'s>(&self, plan: &'s Schedule) -> &'s Rational {
        if self.aims.is_some() { &plan.run.nominal_end } else { plan.next_estimate() }
    }

    /// The score per unit of time from there. Infinite if time stands still.
    pub fn rate(&mut self, start: Start, token: &CancelToken) -> Result<f64, Stop> {
        Ok(self.fate(start, token)?.rate)
    }

    /// The worst rate from each node that has `cells`, averaged over those nodes. It ranks tables
    /// without regard to where a run starts.
    pub fn mean_of_worst_rates(
        &mut self,
        cells: &[Vec<Interval>],
        token: &CancelToken,
    ) -> Result<f64, Stop> {
        let mut worst_rates: Vec<f64> = Vec::new();
        for (state, cells) in cells.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let mut worst = f64::NEG_INFINITY;
            for cell in cells {
                // Time standing still has an infinite rate, which would hide the other nodes.
                worst = worst.max(self.rate((state, cell.midpoint()), token)?.min(self.worst));
            }
            worst_rates.push(worst);
        }
        Ok(worst_rates.iter().sum::<f64>() / worst_rates.len().max(1) as f64)
    }

    /// The table's own values on the `cells` of each node, with the prices that they hold; and the
    /// same with `nudge` added for each gate on the way to a cycle.
    pub fn values(
        &mut self,
        cells: &[Vec<Interval>],
        nudge: f64,
        token: &CancelToken,
    ) -> Result<([Vec<Curve>; 2], Prices), Stop> {
        let mut fates: Vec<Vec<Fate>> = Vec::new();
        for (state, cells) in cells.iter().enumerate() {
            fates.push(
                cells
                    .iter()
                    .map(|cell| self.fate((state, cell.midpoint()), token))
                    .collect::<Result<_, Stop>>()?,
            );
        }
        let mut rates: Vec<f64> = fates.iter().flatten().map(|fate| fate.price).collect();
        rates.extend(rates.is_empty().then_some(self.worst));
        rates.stable_sort_by(f64::total_cmp);
        rates.dedup();
        let (measure, prices) =
            (&self.values.measure, Prices { rates: rates.into(), ..self.values.measure.prices });
        let span = |cell: &Interval, fate: &Fate, nudge: f64| {
            let (middle, rise) = (
                prices.value_of(fate.price) + fate.bias + nudge * fate.distance,
                fate.slope * cell.width().to_f64() / 2.0,
            );
            Span::new(
                Level::new(cell.lo.clone()),
                Level::new(cell.hi.clone()),
                [middle - rise, middle + rise],
                0,
            )
        };
        let curve = |cells: &[Interval], fates: &[Fate], nudge: f64| {
            let (points, spans) = cells
                .iter()
                .zip(fates)
                .map(|(cell, fate)| span(cell, fate, nudge))
                .partition(|span| span.lo == span.hi);
            Curve::least_of(vec![spans], points, measure.tie, self.grid)
                .simplified(measure.tolerance)
                .with_crowded_jumps_rounded(measure.tolerance, self.grid)
        };
        let curves = |nudge: f64| {
            cells.iter().zip(&fates).map(|(cells, fates)| curve(cells, fates, nudge)).collect()
        };
        Ok(([0.0, nudge].map(curves), prices))
    }

    fn fate(&mut self, mut here: Start, token: &CancelToken) -> Result<Fate, Stop> {
        let (mut run, mut visits) = (Vec::<Turn>::new(), HashMap::<Start, usize>::default());
        let mut last_visits: HashMap<usize, usize> = HashMap::default();
        let (allowed, mut work) = (LEAST_WORK.max(MOST_WORK.saturating_sub(self.work) / 8), 0);
        let (mut fate, first_on_cycle) = loop {
            token.check()?;
            if let Some(known) = self.known.get(&here) {
                break (*known, run.len());
            }
            // A run that is slow to repeat itself counts from where it came nearest to that.
            let is_long = work > allowed && run.len() > self.least_plans;
            let nearest = || {
                let earlier =
                    (run.len() / 4..3 * run.len() / 4).filter(|&at| run[at].start.0 == here.0);
                earlier.min_by_key(|&at| (&run[at].start.1 - &here.1).abs())
            };
            if let Some(first) =
                visits.get(&here).copied().or_else(|| is_long.then(nearest).flatten())
            {
                break (self.cycle(&run[first..], &here), first);
            }
            let since = last_visits.insert(here.0, run.len());
            let skipped = since.and_then(|since| drift(&run[since..], &here));
            let Some((turn, next, count)) = skipped.or_else(|| self.turn(&here)) else {
                break (self.cycle(&[], &here), run.len());
            };
            visits.insert(std::mem::replace(&mut here, next), run.len());
            run.push(turn);
            work += count;
        };
        self.work += work;
        // The cycle's first turns come after its last.
        let instants = run[first_on_cycle..].iter().take_while(|turn| turn.time[0] == 0.0);
        fate.distance += INSTANT_DISTANCE * instants.count() as f64;
        for (at, Turn { start, score, time, carry, .. }) in run.into_iter().enumerate().rev() {
            fate.distance = match at < first_on_cycle {
                true => fate.distance + f64::from(self.values.terminal[start.0].is_some()),
                false if time[0] == 0.0 => fate.distance + INSTANT_DISTANCE,
                false => 0.0,
            };
            fate.bias += score[0] - fate.price * time[0];
            fate.slope = score[1] - fate.price * time[1] + carry * fate.slope;
            self.known.insert(start, fate);
        }
        Ok(fate)
    }

    /// At the `end` of turns that lead back to where they began, or near it.
    fn cycle(&mut self, turns: &[Turn], here @ (state, end): &Start) -> Fate {
        let (measure, curve) = (&self.values.measure, &self.values.ahead(*state).curve);
        let score: f64 = turns.iter().map(|turn| turn.score[0]).sum();
        let time: f64 = turns.iter().map(|turn| turn.time[0]).sum();
        let level = Level::new(self.estimate(here));
        let before =
            curve.best_at(&level).map_or([0.0; 2], |span| [span.line.at(&level), span.line.slope]);
        if time == 0.0 {
            self.gains_without_time |= score < -measure.tolerance;
            return Fate {
                rate: f64::INFINITY,
                price: self.worst,
                bias: 0.0,
                slope: 0.0,
                distance: 0.0,
            };
        }
        self.has_open_runs |= turns[0].start.1 != *end;
        // What the level has gained or lost on the way is counted at its value.
        let at_first = curve.at(&Level::new(self.estimate(&turns[0].start)));
        let stored = at_first
            .map(|first| before[0] - first)
            .filter(|stored| stored.abs() < time * self.worst);
        let rate = (score + stored.unwrap_or(0.0)) / time;
        let tie = self.tie + (rate - score / time).abs();
        let price =
            self.rates.iter().copied().find(|known| (known - rate).abs() <= tie).unwrap_or_else(
                || {
                    self.rates.push(rate);
                    rate
                },
            );
        // Cycles of one rate keep their order of merit, or the iteration might never end.
        let old_price = measure.prices.rate_of(before[0]);
        let [bias, slope] = match (old_price - rate).abs() <= tie {
            true => [before[0] - measure.prices.value_of(old_price), before[1]],
            false => [0.0; 2],
        };
        let once_round = |[slope, carry]: [f64; 2], turn: &Turn| {
            [turn.score[1] - rate * turn.time[1] + turn.carry * slope, turn.carry * carry]
        };
        let [after, carry] = turns.iter().rev().fold([slope, 1.0], once_round);
        // Where every level comes back to itself, each has a rate of its own, which the slope then holds.
        let is_level =
            (after - slope).abs() * self.automaton.bounds.width().to_f64() <= self.tie * time;
        let change = if is_level {
            0.0
        } else {
            (after - slope) / (1.0 - carry + time / measure.prices.horizon)
        };
        Fate { rate, price, bias, slope: slope + change, distance: 0.0 }
    }

    /// The table's plan, where it leads, and the work that it took.
    fn turn(&self, start @ (state, true_level): &Start) -> Option<(Turn, Start, usize)> {
        let level = &self.estimate(start);
        let piece @ Piece { from, to } =
            self.table[*state].iter().find(|piece| piece.holds(level))?;
        let (weights, share) =
            (self.values.measure.weights, share_of(level, from.level(), to.level()));
        let time = |plan: &Schedule| plan.run.duration().to_f64();
        let score = |plan: &Schedule| {
            weights.level * plan.mean.to_f64() * time(plan) + weights.cost * plan.cost.to_f64()
        };
        let (width, near) = (piece.levels().width().to_f64(), share.to_f64());
        let line = |[first, last]: [f64; 2]| {
            [first + (last - first) * near, if width > 0.0 { (last - first) / width } else { 0.0 }]
        };
        let ends = [from, to].map(|end| self.level_after(end));
        let (mut next, mut scored) =
            (between(ends[0], ends[1], &share), line([from, to].map(score)));
        // An area is quadratic along a piece, and spill bends the next level.
        let is_bent = (weights.level != 0.0 || self.automaton.spill) && 0.0 < near && near < 1.0;
        let is_replayed = is_bent || level != true_level;
        if is_replayed {
            let plan = piece.schedule_at(self.automaton, level)?.with_true_level(true_level);
            let sag = score(&plan) - scored[0];
            if weights.level != 0.0 {
                scored = [
                    score(&plan),
                    scored[1] + sag * (1.0 - 2.0 * near) / (near * (1.0 - near)).max(1e-6) / width,
                ];
            }
            next = self.level_after(&plan).clone();
        }
        // A plan often aims exactly at a piece's end, because another plan applies just beyond it.
        // Rounding such a level could change the next plan, so it is kept, however long it is.
        let next_state = from.route.to(self.automaton);
        let ends_there = |piece: &Piece| [piece.from.level(), piece.to.level()].contains(&&next);
        if next.bits() > LONG_BITS
            && !self.table[next_state].iter().any(ends_there)
            && let Some(short) = self.grid.nearest(next.to_f64())
        {
            // Rounding must not take the level out of the table.
            let allowed = from.route.target.hull(&Interval::point(next));
            next = allowed.nearest(&short);
        }
        let is_shift = weights.level == 0.0
            && !self.automaton.spill
            && ends[1] - ends[0] == piece.levels().width();
        let turn = Turn {
            room: is_shift.then(|| piece.levels().plus(&Interval::point(-level))),
            start: start.clone(),
            score: scored,
            time: line([from, to].map(time)),
            carry: line(ends.map(Rational::to_f64))[1],
        };
        Some((
            turn,
            (next_state, next),
            TURN_WORK + usize::from(is_replayed) * from.run.phases.len(),
        ))
    }
}

/// Where these turns have only shifted the level to `here`: all further rounds of them that stay
/// inside their pieces, as one turn.
fn drift(turns: &[Turn], here: &Start) -> Option<(Turn, Start, usize)> {
    let step = Some(&here.1 - &turns.first()?.start.1).filter(|step| !step.is_zero())?;
    let fitting = turns.iter().map(|turn| {
        turn.room
            .as_ref()
            .map(|room| (if step.is_positive() { &room.hi } else { &room.lo }) / &step)
    });
    let rounds =
        Some(fitting.min()??.ceil() - Rational::ONE).filter(|rounds| *rounds > Rational::ONE)?;
    let count = rounds.to_f64();
    let total = |part: fn(&Turn) -> [f64; 2]| {
        let [once, slope] =
            [0, 1].map(|index| turns.iter().map(|turn| part(turn)[index]).sum::<f64>());
        [count * (once + slope * step.to_f64() * (count + 1.0) / 2.0), count * slope]
    };
    let turn = Turn {
        start: here.clone(),
        score: total(|turn| turn.score),
        time: total(|turn| turn.time),
        carry: 1.0,
        room: None,
    };
    Some((turn, (here.0, &here.1 + rounds * step), TURN_WORK))
}
