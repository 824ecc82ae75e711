//! Records what each thread did when, and draws it as text.

use std::fmt::{self, Display};
use std::ops::Range;
use std::time::{Duration, Instant};

use monitor_rt::{Shared, region};

const COLUMNS: u32 = 72;

pub(crate) struct Timeline {
    origin: Instant,
    rows: Vec<Row>,
}

struct Row {
    name: String,
    spans: Shared<Vec<(Range<Duration>, char)>>,
}

impl Timeline {
    pub(crate) fn new(names: impl IntoIterator<Item = String>) -> Self {
        let rows = names.into_iter().map(|name| Row { name, spans: Shared::default() });
        Self { origin: Instant::now(), rows: rows.collect() }
    }

    /// Runs `action`, and fills `row` with `mark` for as long as it takes.
    pub(crate) fn record<T>(&self, row: usize, mark: char, action: impl FnOnce() -> T) -> T {
        let start = self.origin.elapsed();
        let result = action();
        let span = start..self.origin.elapsed();
        region!(self.rows[row].spans as spans do spans.push((span, mark)));
        result
    }
}

/// Each column is one instant, so marks above one another did happen at the same time.
impl Display for Timeline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let step = self.origin.elapsed() / COLUMNS;
        for row in &self.rows {
            let spans = region!(row.spans as spans do spans.clone());
            let mark_at = |instant| {
                let span = spans.iter().find(|(span, _)| span.contains(&instant));
                span.map_or(' ', |&(_, mark)| mark)
            };
            let marks: String = (0..COLUMNS).map(|i| mark_at(step * i + step / 2)).collect();
            writeln!(f, "  {:14}|{marks}|", row.name)?;
        }
        Ok(())
    }
}
