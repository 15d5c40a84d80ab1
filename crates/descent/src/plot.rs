//! Plots as SVG, each with its numbers as CSV.

use std::fmt::Write;
use std::ops::Range;

use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use srfix_files::{Error, Folder, Result};

use crate::Problem;
use crate::descend::Outcome;
use crate::stats::{Moments, digits};
use crate::theory::Step;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(0, 0, 0),
    RGBColor(86, 180, 233),
];
const MAX_POINTS: usize = 500;
const GRID: usize = 70;

type Point = (f64, f64);

/// Points, each with half the width of its band.
#[derive(Clone)]
pub struct Curve {
    label: String,
    points: Vec<(f64, f64, f64)>,
    is_dashed: bool,
}

impl Curve {
    /// A value for each of some steps.
    pub fn of(label: &str, values: impl Iterator<Item = (usize, f64)>) -> Self {
        Self::of_points(label, values.map(|(step, value)| (step as f64, value)))
    }

    /// A value for each of some places on the other axis.
    pub fn of_points(label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            label: label.to_owned(),
            points: points.into_iter().map(|(x, y)| (x, y, 0.0)).collect(),
            is_dashed: false,
        }
    }

    pub(crate) fn of_means(label: &str, means: &[Moments]) -> Self {
        let points = means
            .iter()
            .enumerate()
            .map(|(step, moments)| (step as f64, moments.mean, moments.band()))
            .collect();
        Self { label: label.to_owned(), points, is_dashed: false }
    }

    /// The mean path of a problem in two variables whose theory was measured.
    pub(crate) fn of_path(label: &str, outcome: &Outcome) -> Self {
        let last = |index: usize| {
            Moments::of(
                &outcome.ends.iter().map(|end| end.values[index].to_f64()).collect::<Vec<_>>(),
            )
            .mean
        };
        let points = outcome
            .theory
            .iter()
            .map(|step| (step.mean_x[0], step.mean_x[1], 0.0))
            .chain([(last(0), last(1), 0.0)])
            .collect();
        Self { label: label.to_owned(), points, is_dashed: false }
    }

    /// A reference that others may lie on.
    pub(crate) fn dashed(self) -> Self {
        Self { is_dashed: true, ..self }
    }

    fn thinned(&self) -> impl DoubleEndedIterator<Item = (f64, f64, f64)> + Clone {
        let every = self.points.len().div_ceil(MAX_POINTS);
        let kept = move |&(index, point): &(usize, &(f64, f64, f64))| {
            (index % every == 0 || index + 1 == self.points.len())
                && (point.0 + point.1).is_finite()
        };
        self.points.iter().enumerate().filter(kept).map(|(_, &point)| point)
    }
}

type Contours = Vec<[Point; 2]>;

/// Curves on one pair of axes.
pub struct Plot {
    /// The stem of its files.
    name: String,
    title: String,
    axes: [String; 2],
    curves: Vec<Curve>,
    is_logarithmic: bool,
    /// The extent of a map, and the pieces of its contours.
    map: Option<([Range<f64>; 2], Contours)>,
}

/// Fills in an HTML template, escaping what goes into it.
pub fn render_page(template: &str, context: &serde_json::Value) -> String {
    let context = minijinja::Value::from(minijinja::value::Serde(context));
    // The name's extension turns on the escaping.
    let page = minijinja::Environment::new().render_named_str("page.html", template, context);
    page.expect("the template is ours")
}

/// The range of some values, with a margin.
fn extent(values: impl Iterator<Item = f64>, margin: f64) -> Range<f64> {
    let (least, most) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), value| {
        (least.min(value), most.max(value))
    });
    let (least, most) = if least <= most {
        (least.clamp(-1e300, 1e300), most.clamp(-1e300, 1e300))
    } else {
        (0.0, 1.0)
    };
    let pad = if most - least > 1e-9 * most.abs().max(1e-280) {
        margin * (most - least)
    } else {
        least.abs().max(1.0) / 2.0
    };
    least - pad..most + pad
}

impl Plot {
    /// `name` is the stem of its files.
    pub fn by_step(name: &str, title: &str, quantity: &str, curves: Vec<Curve>) -> Self {
        Self {
            name: name.to_owned(),
            title: title.to_owned(),
            axes: ["step".to_owned(), quantity.to_owned()],
            curves,
            is_logarithmic: false,
            map: None,
        }
    }

    /// With another quantity than the step along the bottom.
    pub fn across(mut self, quantity: &str) -> Self {
        quantity.clone_into(&mut self.axes[0]);
        self
    }

    /// Unless a value is negative, or all lie in one decade, which would get no labels. Zeros are drawn on the lower edge.
    pub(crate) fn logarithmic(self) -> Self {
        let values = || self.curves.iter().flat_map(Curve::thinned).map(|point| point.1);
        let decades =
            || values().filter(|&value| value > 0.0).map(|value| value.log10().floor() as i32);
        Self {
            is_logarithmic: values().all(|value| value >= 0.0) && decades().min() < decades().max(),
            ..self
        }
    }

    pub(crate) fn of_cases(name: &str, title: &str, steps: &[Step]) -> Self {
        let curve = |label: &str, count: fn(&Step) -> u64| {
            Curve::of(label, steps.iter().map(|step| count(step) as f64).enumerate())
        };
        Self::by_step(
            name,
            title,
            "runs",
            vec![
                curve("Case I", |step| step.case_1),
                curve("Case II", |step| step.case_2),
                curve("Case III", |step| step.case_3),
            ],
        )
    }

    /// Paths on the contours of a problem in two variables.
    pub(crate) fn of_paths(
        name: &str,
        title: &str,
        problem: &Problem,
        curves: Vec<Curve>,
        sides: Option<[Range<f64>; 2]>,
    ) -> Self {
        let points = || curves.iter().flat_map(Curve::thinned);
        let sides = sides.unwrap_or_else(|| {
            [extent(points().map(|point| point.0), 0.2), extent(points().map(|point| point.1), 0.2)]
        });
        let axes = [0, 1].map(|index| problem.sites[problem.variables[index].site].name.clone());
        let lines = contours(problem, &sides);
        Self { axes, map: Some((sides, lines)), ..Self::by_step(name, title, "", curves) }
    }

    /// The drawing.
    pub fn svg(&self) -> Result<String> {
        let points = || self.curves.iter().flat_map(Curve::thinned);
        let mut text = String::new();
        let drawn = match &self.map {
            Some(([across, up], _)) => self.draw(&mut text, across.clone(), up.clone(), up.clone()),
            None if self.is_logarithmic => {
                let positive =
                    extent(points().filter(|point| point.1 > 0.0).map(|point| point.1.ln()), 0.05);
                let up =
                    positive.start.max(positive.end - 60.0).exp()..positive.end.exp().min(f64::MAX);
                self.draw(
                    &mut text,
                    extent(points().map(|point| point.0), 0.0),
                    up.clone().log_scale(),
                    up,
                )
            }
            None => {
                let up = extent(points().map(|point| point.1), 0.05);
                self.draw(&mut text, extent(points().map(|point| point.0), 0.0), up.clone(), up)
            }
        };
        drawn.map_err(|error| {
            Error::new(
                format!("the plot `{}` cannot be drawn: {error}", self.name),
                "check that the values are finite",
            )
        })?;
        Ok(text)
    }

    fn draw<Y>(
        &self,
        text: &mut String,
        across: Range<f64>,
        axis: Y,
        up: Range<f64>,
    ) -> std::result::Result<(), Box<dyn std::error::Error>>
    where
        Y: AsRangedCoord<Value = f64>,
        Y::CoordDescType: ValueFormatter<f64>,
    {
        // The legend has rows of its own below the chart, where it hides no curve.
        let legend_height = 20 * self.curves.len().div_ceil(3) as u32 + 8;
        let page = SVGBackend::with_string(text, (620, 380 + legend_height)).into_drawing_area();
        page.fill(&WHITE)?;
        let (area, legend) = page.split_vertically(380);
        let mut builder = ChartBuilder::on(&area);
        builder
            .caption(&self.title, ("sans-serif", 19))
            .margin(10)
            .margin_right(28)
            .x_label_area_size(42)
            .y_label_area_size(72);
        let mut chart = builder.build_cartesian_2d(across, axis)?;
        let label = |value: &f64| digits(*value, 4);
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(&self.axes[0])
            .y_desc(&self.axes[1])
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .label_style(("sans-serif", 15));
        mesh.max_light_lines(0)
            .bold_line_style(BLACK.mix(if self.map.is_some() { 0.0 } else { 0.08 }))
            .draw()?;
        chart.draw_series(
            self.map
                .iter()
                .flat_map(|(_, lines)| lines)
                .map(|line| PathElement::new(*line, RGBColor(200, 200, 200))),
        )?;
        let inside = |x: f64, y: f64| (x, y.clamp(up.start, up.end));
        for (index, curve) in self.curves.iter().enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            let points = curve.thinned();
            let stroke = if curve.is_dashed && curve.label == "binary32" { BLACK } else { colour }
                .stroke_width(2);
            if points.clone().any(|point| point.2 > 0.0) {
                let edge =
                    |side: f64| points.clone().map(move |(x, y, band)| inside(x, y + side * band));
                chart.draw_series([Polygon::new(
                    edge(1.0).chain(edge(-1.0).rev()).collect::<Vec<_>>(),
                    colour.mix(0.2),
                )])?;
            }
            let line: Vec<Point> = points.map(|(x, y, _)| inside(x, y)).collect();
            chart.draw_series(
                line.last()
                    .filter(|_| self.map.is_some())
                    .map(|&end| Circle::new(end, 4, stroke.filled())),
            )?;
            let x = 40 + 195 * (index % 3) as i32;
            let y = 8 + 20 * (index / 3) as i32;
            if curve.is_dashed {
                chart.draw_series(DashedLineSeries::new(line, 6, 5, stroke))?;
                legend.draw(&DashedPathElement::new([(x, y), (x + 24, y)], 6, 3, stroke))?;
            } else {
                chart.draw_series(LineSeries::new(line, stroke))?;
                legend.draw(&PathElement::new([(x, y), (x + 24, y)], stroke))?;
            }
            legend.draw(&Text::new(
                curve.label.as_str(),
                (x + 30, y - 5),
                ("sans-serif", if curve.label.len() > 24 { 12 } else { 15 }),
            ))?;
        }
        Ok(page.present()?)
    }

    /// Writes the SVG and the CSV, and returns the SVG.
    pub(crate) fn write(&self, folder: &mut Folder) -> Result<String> {
        let mut table =
            format!("curve,{},{},band_95\n", self.axes[0], self.axes[1].replace(' ', "_"));
        for curve in &self.curves {
            curve.points.iter().for_each(|(x, y, band)| {
                writeln!(table, "\"{}\",{x},{y:?},{band:?}", curve.label)
                    .expect("a string takes any text")
            });
        }
        let svg = self.svg()?;
        folder.write(&format!("{}.csv", self.name), &table)?;
        folder.write(&format!("{}.svg", self.name), &svg)?;
        Ok(svg)
    }
}

/// Level lines, from where each level crosses the edges of a grid of triangles.
fn contours(problem: &Problem, sides: &[Range<f64>; 2]) -> Vec<[Point; 2]> {
    let along = |side: &Range<f64>, index: usize| {
        side.start + (side.end - side.start) * index as f64 / (GRID - 1) as f64
    };
    let place = |node: usize| (along(&sides[0], node % GRID), along(&sides[1], node / GRID));
    let (mut points, up): (Vec<f64>, Vec<f64>) = (0..GRID * GRID).map(place).unzip();
    points.extend(up);
    let mut values = vec![0.0; GRID * GRID];
    problem.objective.at_points(&points, &mut Vec::new(), &mut values);
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let mut lines = Vec::new();
    // Levels that enclose growing shares of the map suit any objective.
    for level in [0.01, 0.04, 0.1, 0.2, 0.35, 0.55, 0.75, 0.9]
        .map(|share| sorted[(share * sorted.len() as f64) as usize])
    {
        for corner in (0..GRID * (GRID - 1)).filter(|node| node % GRID != GRID - 1) {
            for [a, b, c] in [
                [corner, corner + 1, corner + GRID + 1],
                [corner, corner + GRID, corner + GRID + 1],
            ] {
                let crossing = |(from, to): (usize, usize)| {
                    let share = (level - values[from]) / (values[to] - values[from]);
                    let start = place(from);
                    let end = place(to);
                    ((values[from] < level) != (values[to] < level) && share.is_finite()).then_some(
                        (start.0 + share * (end.0 - start.0), start.1 + share * (end.1 - start.1)),
                    )
                };
                lines.extend(<[Point; 2]>::try_from(
                    [(a, b), (b, c), (c, a)].into_iter().filter_map(crossing).collect::<Vec<_>>(),
                ));
            }
        }
    }
    lines
}
