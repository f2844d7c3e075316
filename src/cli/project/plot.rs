//! Draws continuous fluents over time, and distributions, as SVG.

use super::traces::Trace;
use crate::cli::arguments::Project;
use crate::cli::output::spell;
use crate::cli::session::Session;
use gologc::Error;
use gologc_frontend::model::{FluentId, Kind, spell_call};
use gologc_ir::dot::drawable;
use gologc_ir::term::FunctionId;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

const MAX_CURVES: usize = 12;
const MAX_BARS: usize = 101;
const WIDTH: u32 = 960;
const PANEL_HEIGHT: u32 = 190;
const LABELS_HEIGHT: u32 = 230;
/// The pixels that one action's label takes along the time axis, and the most characters in it.
const LABEL_WIDTH: i32 = 13;
const LABEL_LENGTH: usize = 38;
const INK: RGBColor = RGBColor(31, 104, 168);
const MARK: RGBColor = RGBColor(222, 170, 120);
const GRID: RGBColor = RGBColor(232, 232, 232);

/// One instance of a continuous fluent, and the queries that read it.
pub struct Curve {
    name: String,
    pub value: u32,
    pub rate: u32,
    pub arguments: Vec<u64>,
}

/// The first instances of continuous fluents. Their queries are added to `functions`.
pub fn curves(
    session: &mut Session,
    options: &Project,
    functions: &mut Vec<FunctionId>,
) -> Result<Vec<Curve>, Error> {
    let (model, mut curves) = (session.compilation.program.theory.model(), Vec::new());
    for (index, fluent) in model.fluents.iter().enumerate() {
        let Some(rate) = fluent.rate else { continue };
        let value = functions.len() as u32;
        functions
            .extend([FluentId::new(index), rate].map(|id| session.compilation.program.theory.reader(id)));
        let instances = fluent.parameters.iter().fold(vec![Vec::new()], |starts: Vec<Vec<u64>>, &ty| {
            let longer = starts
                .iter()
                .flat_map(|start| model[ty].values().map(|last| [&start[..], &[last as u64]].concat()));
            longer.take(MAX_CURVES).collect()
        });
        for arguments in instances {
            let spelled = arguments
                .iter()
                .zip(&fluent.parameters)
                .map(|(&bits, &ty)| spell(&model, model[ty].kind, bits));
            curves.push(Curve { name: spell_call(&fluent.name, spelled), value, rate: value + 1, arguments });
        }
    }
    curves.truncate(MAX_CURVES);
    if curves.is_empty() || options.samples.is_some() || options.actions.is_some() {
        return Err(Error::input(
            "--plot needs a --query, or an exact projection of a program with continuous fluents",
        ));
    }
    Ok(curves)
}

type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

fn draw(
    path: &Path,
    height: u32,
    content: impl FnOnce(&DrawingArea<SVGBackend, Shift>) -> Drawn,
) -> Result<(), Error> {
    let mut svg = String::new();
    let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
    root.fill(&WHITE)
        .and_then(|()| content(&root))
        .and_then(|()| root.present())
        .map_err(|error| Error::input(format!("cannot draw: {error}")))?;
    drop(root);
    gologc::build::replace_files(&[(path, svg.as_bytes())])
}

/// A range around some values that is never empty, and never too wide to divide.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let (low, high) = (low.clamp(-1e300, 1e300), high.clamp(-1e300, 1e300));
    let margin = if high - low > 1e-9 * high.abs().max(1.0) {
        margin * (high - low)
    } else {
        high.abs().max(2.0) / 2.0
    };
    low - margin..high + margin
}

fn number(value: &f64) -> String {
    if value.abs() < 1e9 {
        super::rounded((value * 1e9).round() / 1e9 + 0.0).to_string()
    } else {
        format!("{value:.2e}")
    }
}

pub fn over_time(path: &Path, curves: &[Curve], trace: Option<&Trace>) -> Result<(), Error> {
    let moments = &trace
        .ok_or_else(|| Error::input("no run ends, so there is nothing to plot; end it with --until"))?
        .moments;
    let times = extent(moments.iter().map(|moment| moment.time), 0.015);
    let actions = || moments.iter().filter_map(|moment| Some((moment.time, moment.action.as_deref()?)));
    draw(path, PANEL_HEIGHT * curves.len() as u32 + LABELS_HEIGHT, |root| {
        let mut labels: Vec<(i32, String)> = Vec::new();
        let (panels, below) = root.split_vertically(PANEL_HEIGHT * curves.len() as u32);
        for (index, (panel, curve)) in panels.split_evenly((curves.len(), 1)).iter().zip(curves).enumerate() {
            let points: Vec<(f64, f64)> = (moments.windows(2))
                .flat_map(|pair| {
                    let ([value, rate], (from, to)) = (pair[0].readings[index], (pair[0].time, pair[1].time));
                    [(from, value), (to, value + rate * (to - from))]
                })
                .collect();
            let values = extent(points.iter().map(|point| point.1), 0.08);
            let mut chart = ChartBuilder::on(panel)
                .margin(8)
                .margin_right(24)
                .x_label_area_size(34)
                .y_label_area_size(70)
                .build_cartesian_2d(times.clone(), values.clone())?;
            let mut mesh = chart.configure_mesh();
            mesh.disable_x_mesh()
                .max_light_lines(0)
                .bold_line_style(GRID)
                .y_labels(5)
                .y_desc(drawable(&curve.name));
            mesh.x_desc(if index + 1 == curves.len() { "time" } else { "" })
                .axis_desc_style(("sans-serif", 16));
            mesh.x_label_formatter(&number)
                .y_label_formatter(&number)
                .label_style(("sans-serif", 13))
                .draw()?;
            let mut marks: Vec<f64> = actions().map(|action| action.0).collect();
            marks.dedup_by_key(|time| chart.backend_coord(&(*time, values.start)).0);
            chart.draw_series(
                marks.iter().map(|&time| PathElement::new([(time, values.start), (time, values.end)], MARK)),
            )?;
            chart.draw_series(LineSeries::new(points, INK.stroke_width(2)))?;
            labels.clear();
            for (time, action) in actions() {
                let x = chart.backend_coord(&(time, values.start)).0;
                match labels.last_mut() {
                    Some((last, text)) if x - *last < LABEL_WIDTH => *text += &format!(", {action}"),
                    _ => labels.push((x, action.to_owned())),
                }
            }
        }
        let style = ("sans-serif", 13).into_font().transform(FontTransform::Rotate90).color(&BLACK);
        labels.iter().try_for_each(|(x, text)| {
            let cut = if text.chars().count() > LABEL_LENGTH { "…" } else { "" };
            below.draw_text(
                &drawable(&(text.chars().take(LABEL_LENGTH).collect::<String>() + cut)),
                &style,
                (x + LABEL_WIDTH / 3, 0),
            )
        })
    })
}

/// `shares` are values with their probabilities.
pub fn distribution(path: &Path, query: &str, kind: Kind, mut shares: Vec<(f64, f64)>) -> Result<(), Error> {
    if shares.is_empty() {
        return Err(Error::input("no run ends, so there is nothing to plot"));
    }
    shares.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A tail that would not show must not squeeze the rest into one bar.
    let negligible = 1e-4 * shares.iter().map(|share| share.1).sum::<f64>();
    let tail = |shares: &mut dyn Iterator<Item = &(f64, f64)>| {
        shares
            .scan(0.0, |sum, share| Some(*sum + share.1).inspect(|new| *sum = *new))
            .take_while(|&sum| sum < negligible)
            .count()
    };
    let shown = &shares[tail(&mut shares.iter())..shares.len() - tail(&mut shares.iter().rev())];
    let (low, high) = if kind == Kind::Bool { (0.0, 1.0) } else { (shown[0].0, shown[shown.len() - 1].0) };
    let least_width = ((high - low) / (MAX_BARS - 1) as f64).max(1e-9 * high.abs().max(1.0));
    let width = if kind != Kind::Real || high == low { least_width.ceil() } else { least_width };
    let mut bars = [0.0; MAX_BARS + 1];
    shown.iter().for_each(|&(value, probability)| {
        bars[(((value - low) / width).round() as usize).min(MAX_BARS)] += probability
    });
    let (values, tallest) =
        (extent([low - width, high + width].into_iter(), 0.0), bars.iter().copied().fold(0.0, f64::max));
    draw(path, 480, |root| {
        let mut chart = ChartBuilder::on(root)
            .margin(16)
            .x_label_area_size(44)
            .y_label_area_size(70)
            .build_cartesian_2d(values, 0.0..tallest * 1.05)?;
        let label = |value: &f64| match (kind, *value) {
            (Kind::Bool, 0.0 | 1.0) => (*value == 1.0).to_string(),
            _ if kind == Kind::Bool || kind == Kind::Int && value.fract() != 0.0 => String::new(),
            _ => number(value),
        };
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .x_desc(drawable(query))
            .y_desc("probability")
            .axis_desc_style(("sans-serif", 16));
        mesh.x_label_formatter(&label).y_label_formatter(&number).label_style(("sans-serif", 13)).draw()?;
        let bar = |(index, &probability): (usize, &f64)| {
            let middle = low + width * index as f64;
            Rectangle::new([(middle - 0.42 * width, 0.0), (middle + 0.42 * width, probability)], INK.filled())
        };
        chart.draw_series(bars.iter().enumerate().filter(|bar| *bar.1 > 0.0).map(bar)).map(drop)
    })
}
