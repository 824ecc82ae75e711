//! Presents the outcomes: on the terminal, as a CSV file, and as the generated part of the manual.

mod chart;
pub(crate) mod csv;
mod headlines;
pub(crate) mod page;
mod plot;
mod series;
mod targets;
pub(crate) mod terminal;

/// A time in nanoseconds, in a unit that suits it.
fn time(nanos: f64) -> String {
    match nanos {
        ..999.5 => format!("{} ns", three_digits(nanos)),
        ..999_500.0 => format!("{} µs", three_digits(nanos / 1e3)),
        _ => format!("{} ms", three_digits(nanos / 1e6)),
    }
}

fn ratio(ratio: f64) -> String {
    if ratio < 0.01 { format!("{ratio:.4}x") } else { format!("{}x", three_digits(ratio)) }
}

/// A number of allocations per item. Only none at all is written as 0.
fn count(value: f64) -> String {
    match value {
        ..=0.0 => "0".into(),
        ..0.01 => format!("{value:.0e}"),
        _ => three_digits(value),
    }
}

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$}")
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, logs) = values.fold((0.0, 0.0), |(count, logs), x| (count + 1.0, logs + x.ln()));
    (count > 0.0).then(|| (logs / count).exp())
}
