//! A dot plot of the blocking cells: a row for each, and a panel for each condition.
//!
//! The chart has a background of its own, so it reads the same on a light page and a dark one.
//! Styles differ in shape as well as colour.

use std::fmt::{self, Write};

use super::{geometric_mean, ratio};
use crate::contenders::Contender;
use crate::harness::cell::{Group, Outcome};
use crate::harness::machine::Load;

const WIDTH: f64 = 920.0;
const LABELS: f64 = 180.0;
const GAP: f64 = 16.0;
const TOP: f64 = 104.0;
const ROW: f64 = 18.0;

/// Each style's contender, legend, colour, and marker as a path around the origin.
const STYLES: [(Contender, &str, &str, &str); 4] = [
    (Contender::Hoare, "Hoare conditions", "#cc79a7", "M-3.5-3.5h7v7h-7z"),
    (Contender::Delegate, "#[delegate]", "#d55e00", "M0-5L5 4H-5z"),
    (Contender::Region, "region!", "#009e73", "M0-5L5 0 0 5-5 0z"),
    (Contender::When, "#[when]", "#0072b2", "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"),
];

pub(super) fn draw(outcomes: &[Outcome]) -> Result<String, fmt::Error> {
    let cells: Vec<_> = outcomes.iter().filter(|cell| cell.group == Group::Blocking).collect();
    let mut loads = Load::ALL.to_vec();
    loads.retain(|&load| cells.iter().any(|cell| cell.load == load));
    let panel = |load| cells.iter().copied().filter(|cell| cell.load == load).collect::<Vec<_>>();
    let rows = loads.first().map(|&load| panel(load)).unwrap_or_default();
    let height = middle(rows.len()) + 44.0;

    let mut svg = Svg(String::new());
    writeln!(
        svg.0,
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">"##
    )?;
    svg.rect([0.0, 0.0, WIDTH, height], r##"rx="8" fill="#fff""##)?;
    let title = "Speed over the better of std and parking_lot (further right is faster)";
    svg.text(GAP, 26.0, r#"font-size="16" font-weight="bold""#, title)?;
    for (i, (_, legend, colour, marker)) in STYLES.iter().rev().enumerate() {
        let x = GAP + 6.0 + 110.0 * float(i);
        svg.marker(x, 54.0, colour, marker)?;
        svg.text(x + 12.0, 54.0, r#"font-size="13""#, legend)?;
    }
    for (i, cell) in rows.iter().enumerate() {
        svg.text(GAP, middle(i), "", &cell.name)?;
    }
    svg.text(GAP, middle(rows.len()), r#"font-weight="bold""#, "Geometric mean")?;

    let speeds = cells.iter().flat_map(|cell| STYLES.iter().filter_map(|s| cell.ratio(s.0)));
    let (low, high) = speeds.fold((0.5_f64, 10.0_f64), |(lo, hi), x| (lo.min(x), hi.max(x)));
    let stride = (WIDTH - LABELS) / float(loads.len());
    for (i, &load) in loads.iter().enumerate() {
        let left = LABELS + stride * float(i);
        let axis = Axis { left, width: stride - GAP, low: low / 1.4, high: high * 1.4 };
        svg.panel(load.title(), &axis, &panel(load))?;
    }
    Ok(svg.0 + "</svg>\n")
}

fn float(count: usize) -> f64 {
    u32::try_from(count).expect("a small count").into()
}

/// The height of the middle of a row.
fn middle(row: usize) -> f64 {
    TOP + ROW * (float(row) + 0.5)
}

/// A logarithmic scale.
struct Axis {
    left: f64,
    width: f64,
    low: f64,
    high: f64,
}

impl Axis {
    fn x(&self, speed: f64) -> f64 {
        self.left + self.width * (speed / self.low).ln() / (self.high / self.low).ln()
    }
}

struct Svg(String);

impl Svg {
    fn panel(&mut self, title: &str, axis: &Axis, cells: &[&Outcome]) -> fmt::Result {
        let Axis { left, width, .. } = *axis;
        let height = ROW * float(cells.len() + 1);
        let centred = r#"text-anchor="middle""#;
        let heading = format!(r#"{centred} font-size="13" font-weight="bold""#);
        self.text(left + width / 2.0, TOP - 14.0, &heading, title)?;
        self.rect([left, TOP, axis.x(1.0) - left, height], r##"fill="#ffebe9""##)?;
        for row in (0..cells.len()).step_by(2) {
            self.rect([left, middle(row) - ROW / 2.0, width, ROW], r#"fill-opacity="0.045""#)?;
        }
        self.rect([left, TOP + height - ROW, width, ROW], r#"fill-opacity="0.12""#)?;
        for power in -4..=4 {
            let speed = 10_f64.powi(power);
            if (axis.low..axis.high).contains(&speed) {
                let ink = if power == 0 { "" } else { r#"fill-opacity="0.2""# };
                self.rect([axis.x(speed) - 0.5, TOP, 1.0, height], ink)?;
                self.text(axis.x(speed), TOP + height + 12.0, centred, &format!("{speed}x"))?;
            }
        }
        for (who, legend, colour, marker) in STYLES {
            let speeds = || cells.iter().map(|cell| cell.ratio(who));
            let mean = geometric_mean(speeds().flatten());
            for (row, speed) in speeds().chain([mean]).enumerate() {
                if let Some(speed) = speed {
                    write!(self.0, "<g><title>{legend}: {}</title>", ratio(speed))?;
                    self.marker(axis.x(speed), middle(row), colour, marker)?;
                    write!(self.0, "</g>")?;
                }
            }
        }
        Ok(())
    }

    fn rect(&mut self, [x, y, width, height]: [f64; 4], style: &str) -> fmt::Result {
        let size = format!(r#"width="{width:.1}" height="{height:.1}""#);
        writeln!(self.0, r#"<rect x="{x:.1}" y="{y:.1}" {size} {style}/>"#)
    }

    /// Writes `text` with its middle at height `y`.
    fn text(&mut self, x: f64, y: f64, style: &str, text: &str) -> fmt::Result {
        writeln!(self.0, r#"<text x="{x:.1}" y="{:.1}" {style}>{text}</text>"#, y + 4.0)
    }

    fn marker(&mut self, x: f64, y: f64, colour: &str, path: &str) -> fmt::Result {
        let place = format!("translate({x:.1} {y:.1})");
        writeln!(self.0, r#"<path transform="{place}" d="{path}" fill="{colour}" opacity="0.9"/>"#)
    }
}
