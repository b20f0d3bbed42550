//! The program's logger. It writes to standard error what `RUST_LOG` asks for, and nothing otherwise.
//!
//! The library only emits records through the `log` crate, so a program that links it keeps its
//! own logger.

use std::io::Write;
use std::sync::OnceLock;
use std::time::Instant;

use log::{Level, LevelFilter, Log, Metadata, Record};

static ERROR_OBSERVER: OnceLock<fn(&Record)> = OnceLock::new();

struct Logger {
    printer: env_logger::Logger,
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() == Level::Error || self.printer.enabled(metadata)
    }

    fn log(&self, record: &Record) {
        if record.level() == Level::Error
            && let Some(observer) = ERROR_OBSERVER.get()
        {
            observer(record);
        }
        self.printer.log(record);
    }

    fn flush(&self) {}
}

/// Installs the logger, unless the process has one already.
pub fn install() {
    let started = Instant::now();
    let printer =
        env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("off"))
            .format(move |out, record| {
                let seconds = started.elapsed().as_secs_f64();
                writeln!(
                    out,
                    "[{seconds:.3} s {} {}] {}",
                    record.level(),
                    record.target(),
                    record.args()
                )
            })
            .build();
    let level = printer.filter().max(LevelFilter::Error);
    if log::set_boxed_logger(Box::new(Logger { printer })).is_ok() {
        log::set_max_level(level);
    }
}

/// Shows every error that any crate logs to `observer`, whatever `RUST_LOG` says. Only the first
/// call has an effect.
pub fn observe_errors(observer: fn(&Record)) {
    ERROR_OBSERVER.get_or_init(|| observer);
}
