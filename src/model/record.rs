//! What really happened at a plant, and what the plant has to meet it with. Runs are tried on these;
//! they decide no verdict.

use jiff::civil::Date;

use crate::math::Rational;

/// A recorded series, in a plant's units and on the time of its run.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// At least one. The first begins with the run, and each other as the one before it ends.
    pub rows: Vec<Recorded>,
    /// The date on which the run begins, if the file has dates.
    pub first_day: Option<Date>,
    /// How the file was read, each with whether it is a warning.
    pub notes: Vec<(String, bool)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Recorded {
    pub until: Rational,
    /// Per unit of time. `None` where nothing was recorded.
    pub consumption: Option<Rational>,
    /// Per kWh.
    pub price: Option<Rational>,
}

/// A built plant's pumps and prices, without its rules on switching.
#[derive(Clone, Debug, PartialEq)]
pub struct Equipment {
    /// Each runs in one of its ways or is off, whatever the others do.
    pub machines: Vec<Vec<Way>>,
    /// The slots of one cycle.
    pub hours: Vec<Hours>,
}

/// A pump, or a mode.
#[derive(Clone, Debug, PartialEq)]
pub struct Way {
    pub action: String,
    /// The nominal one.
    pub rate: Rational,
    /// The kWh that it draws in a unit of time.
    pub energy: Rational,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Hours {
    pub until: Rational,
    /// Per kWh.
    pub price: Rational,
    pub may_run: bool,
}

impl Record {
    pub fn end(&self) -> &Rational {
        &self.rows[self.rows.len() - 1].until
    }

    /// The times before `end` for which no consumption was recorded, in order.
    pub fn gaps(&self, end: f64) -> Vec<[f64; 2]> {
        let (mut gaps, mut from) = (Vec::new(), 0.0);
        for row in &self.rows {
            let until = row.until.to_f64().min(end);
            gaps.extend(row.consumption.is_none().then_some([from, until]));
            from = until;
        }
        gaps.push([from, end]);
        // The end is a sum of floats.
        gaps.retain(|[from, until]| until - from > 1e-12 * end);
        gaps
    }
}

impl Equipment {
    /// The kWh that these actions draw in a unit of time.
    pub fn energy(&self, actions: &[&str]) -> Rational {
        let running = self.machines.iter().flatten().filter(|way| actions.contains(&&*way.action));
        running.map(|way| &way.energy).sum()
    }
}
