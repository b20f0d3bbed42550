//! The flags of `seta plant`.

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use std::path::PathBuf;

use clap::Args;

use crate::model::setting::{About, Group, Kind, Need, Setting, Texts};
use crate::plant::Plant;
use crate::profile::{DateOrder, DecimalMark, Fold, ImportOptions, Profile, Stamps, Values};

#[derive(Args)]
pub struct PlantFlags {
    /// A table of consumption as text, .xlsx or .ods, an EPANET file, or - for standard input
    pub profile: PathBuf,
    /// The model file; without it, the model is printed
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// The model's name [default: the profile's]
    #[arg(long)]
    name: Option<String>,
    /// What the model says of itself
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    #[command(flatten)]
    settings: SettingFlags,
    #[command(flatten)]
    table: TableFlags,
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
    pub fn import(&self) -> ImportOptions {
        let table = &self.table;
        ImportOptions {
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
            needs_prices: !self.settings.0[Setting::Power].is_empty(),
        }
    }

    pub fn plant(&self, profile: &Profile) -> Plant {
        let stem = || Some(self.profile.file_stem()?.to_string_lossy().into());
        let mut plant = Plant::new(
            self.name.clone().or_else(stem).unwrap_or_default(),
            self.settings.0.clone(),
        );
        plant.summary = self.description.clone().unwrap_or_default();
        plant.set_profile(profile);
        plant
    }
}

/// One flag for each row of the table of settings.
struct SettingFlags(Texts);

fn flag(setting: Setting) -> Arg {
    let About { flag, kind, group, need, default, help, .. } = setting.about();
    let heading = match group {
        Group::Tank => "The tank",
        Group::Pump => "The pump",
        Group::Uncertainty => "Noise and readings",
    };
    let default = if default.is_empty() { String::new() } else { format!(" [default: {default}]") };
    let arg = Arg::new(flag).long(flag).help_heading(heading).help(format!("{help}{default}"));
    let value_name = match kind {
        Kind::Switch => return arg.action(ArgAction::SetTrue),
        Kind::Level => "LEVEL",
        Kind::Rate => "RATE",
        Kind::Time => "TIME",
        Kind::Power => "KW",
        Kind::Count => "N",
        Kind::List => "LIST",
    };
    arg.value_name(value_name).allow_hyphen_values(true).required(*need == Need::Required)
}

impl Args for SettingFlags {
    fn augment_args(command: Command) -> Command {
        command.args(Setting::ALL.map(|setting| match setting {
            Setting::IdleNoise => flag(setting).requires("noise"),
            Setting::MaxRuns => flag(setting).conflicts_with("runs"),
            _ => flag(setting),
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SettingFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut texts = Texts::default();
        for setting in Setting::ALL {
            match setting.about() {
                About { kind: Kind::Switch, flag, .. } => {
                    texts.switch(setting, matches.get_flag(flag))
                }
                About { flag, .. } => {
                    texts[setting] = matches.get_one(flag).cloned().unwrap_or_default()
                }
            }
        }
        Ok(Self(texts))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
