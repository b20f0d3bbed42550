//! `seta plant`: builds a model from a consumption profile.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::input::bytes;
use super::output::{Failure, Report, note};
use crate::model::description::Description;
use crate::model::document::Bounds;
use crate::model::file::encoding;
use crate::plant::{Built, Plant};
use crate::profile::{DateOrder, DecimalMark, Fold, Profile, Reading, Stamps, Values};

#[derive(Args)]
pub struct PlantFlags {
    /// A table of consumption as text, .xlsx or .ods, an EPANET file, or - for standard input
    profile: PathBuf,
    /// The model file; without it, the model is printed
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The model's name [default: the profile's]
    #[arg(long)]
    name: Option<String>,
    /// What the model says of itself
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    #[command(flatten)]
    tank: TankFlags,
    #[command(flatten)]
    pump: PumpFlags,
    #[command(flatten)]
    table: TableFlags,
}

#[derive(Args)]
#[command(next_help_heading = "The tank")]
struct TankFlags {
    /// The lower bound
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    lower: String,
    /// The upper bound
    #[arg(long, value_name = "U", allow_hyphen_values = true)]
    upper: String,
    /// The level stops at the upper bound, and the rest is lost
    #[arg(long)]
    spill: bool,
    /// By how much the consumption is uncertain: a rate, or a share such as 10%
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    noise: Option<String>,
    /// Idle slots may lose up to the noise, too
    #[arg(long, requires = "noise")]
    idle_noise: bool,
    /// How often the level is read and the plan made, as 1 or 15min [default: once a cycle]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    read_every: Option<String>,
    /// By how much a reading may differ from the level
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    sensor: Option<String>,
    /// How far inside the winning levels each plan must end
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    margin: Option<String>,
    /// The start level
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    level: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "The pump")]
struct PumpFlags {
    /// The pump's rate, in the unit of the consumption
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pump: String,
    /// Its power in kW, to be paid at the profile's prices
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    power: Option<String>,
    /// The most starts in a cycle [default: one in each slot]
    #[arg(long, value_name = "N", conflicts_with = "runs", allow_hyphen_values = true)]
    max_runs: Option<String>,
    /// With --gap: exactly so many starts in a cycle
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    runs: Option<String>,
    /// The least time between any two switches
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    gap: Option<String>,
    /// By how much each switch may come early or late
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    timer: Option<String>,
    /// The slots in which the pump may run, from 1, as 2,4,6-8 [default: all]
    #[arg(long, value_name = "LIST")]
    slots: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "The profile, where it leaves a choice")]
struct TableFlags {
    /// The column of the consumption; in an EPANET file, the pattern
    #[arg(long, value_name = "NAME|N")]
    column: Option<String>,
    /// The column of the prices
    #[arg(long, value_name = "NAME|N")]
    price_column: Option<String>,
    /// The column of the times or durations
    #[arg(long, value_name = "NAME|N")]
    time_column: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME|N")]
    sheet: Option<String>,
    /// The length of a slot, where the file gives no times
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    step: Option<String>,
    /// Multiplies the consumption
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    scale: Option<String>,
    /// The consumption's unit, where the header gives none
    #[arg(long, value_name = "U")]
    unit: Option<String>,
    /// Folds a long series into one cycle that covers all of it
    #[arg(long, value_name = "day|week")]
    fold: Option<Fold>,
    /// How dates are written
    #[arg(long, value_name = "day-first|month-first")]
    dates: Option<DateOrder>,
    /// Which end of its slot a timestamp marks
    #[arg(long, value_name = "start|end")]
    stamps: Option<Stamps>,
    /// The decimal mark
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// Whether the values belong to their slots, or are a meter's running total
    #[arg(long, value_name = "per-slot|cumulative")]
    values: Option<Values>,
}

impl PlantFlags {
    fn reading(&self) -> Reading {
        let table = &self.table;
        Reading {
            column: table.column.clone(),
            price_column: table.price_column.clone(),
            time_column: table.time_column.clone(),
            sheet: table.sheet.clone(),
            step: table.step.clone(),
            scale: table.scale.clone(),
            unit: table.unit.clone(),
            fold: table.fold,
            dates: table.dates,
            stamps: table.stamps,
            decimal: table.decimal,
            values: table.values,
            needs_prices: self.pump.power.is_some(),
        }
    }

    fn plant(&self, profile: &Profile) -> Plant {
        let Self { tank, pump, .. } = self;
        let given = |text: &Option<String>| text.clone().unwrap_or_default();
        let stem = || Some(self.profile.file_stem()?.to_string_lossy().into());
        let mut plant = Plant {
            name: self.name.clone().or_else(stem).unwrap_or_default(),
            summary: given(&self.description),
            bounds: Bounds {
                lower: tank.lower.clone(),
                upper: tank.upper.clone(),
                margin: given(&tank.margin),
                sensor: given(&tank.sensor),
                spill: tank.spill,
            },
            level: given(&tank.level),
            description: Description {
                pump: pump.pump.clone(),
                noise: given(&tank.noise),
                idle_noise: tank.idle_noise,
                pump_slots: given(&pump.slots),
                read_every: given(&tank.read_every),
                gap: given(&pump.gap),
                runs: given(&pump.runs),
                max_runs: given(&pump.max_runs),
                power: given(&pump.power),
                timer: given(&pump.timer),
                ..Description::default()
            },
            ..Plant::default()
        };
        plant.set_profile(profile);
        plant
    }
}

pub fn plant(flags: &PlantFlags) -> Result<Report, Failure> {
    let file = flags.profile.to_string_lossy();
    let profile = Profile::read(&bytes(&flags.profile)?, &file, &flags.reading())
        .map_err(|error| Failure::input(format_args!("{file}: {error}")))?;
    let Built { document, notes, .. } = flags.plant(&profile).build().map_err(Failure::input)?;
    let about_profile = profile.notes.iter().map(ToString::to_string);
    let notes: Vec<String> = about_profile.chain(notes.iter().map(ToString::to_string)).collect();
    let Some(out) = &flags.out else {
        notes.iter().for_each(|line| note(line));
        return Ok(Report::text(&document.to_ron()));
    };
    encoding::write_file(out, document.to_ron().as_bytes())?;
    let (slots, states) = (profile.slots.len(), document.states.len());
    let size = if states > 1 { format!(" in {states} states") } else { String::new() };
    let plural = if slots == 1 { "" } else { "s" };
    let done = format!("Wrote {}, a cycle of {slots} slot{plural}{size}.", out.display());
    Ok(Report::new(
        [&notes[..], &[done]].concat(),
        json!({ "out": out.to_string_lossy(), "slots": slots, "states": states, "notes": notes }),
    ))
}
