//! A raster from one pass over any number of points, on all threads.

use std::f64::consts::{FRAC_PI_2, PI};

use super::raster::layout::{Bins, ChartLayout, Effort, Layout, Outlines, Sizes};
use super::raster::{LEAST_REFINEMENT, Raster, in_units, shift_for};
use super::{Incumbent, Node, PointSet, Workers};
use crate::Result;
use crate::base::vector::vectorized;
use crate::base::zeroed::Zeroed;
use crate::geometry::circle::Circle;
use crate::geometry::envelope::Envelope;
use crate::geometry::globe::Globe;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::Shape;
use crate::geometry::sphere::SphereRect;
use crate::geometry::surface::Surface;

/// The nanoseconds that a raster may take for each point: about what partitioning the point costs.
const COST_PER_POINT: f64 = 60.0;
/// Where the globe's curve shows, a cell must be partitioned many times over before it is flat. A
/// raster may then take up to so many times longer.
const MOST_FACTOR_FOR_A_CURVE: f64 = 8.0;
/// The nanoseconds for one row of an outline on the globe.
const COST_PER_OUTLINE_ROW: f64 = 25.0;
/// Each thread fills a table of its own.
const MOST_THREADS: usize = 4;

/// What a raster for a node is made from.
pub(crate) struct Pass<'a> {
    /// If it has a raster, a new one is wanted only if that is much finer.
    pub node: &'a Node,

    pub incumbent: &'a Incumbent<'a>,
    pub workers: &'a Workers,
}

impl Pass<'_> {
    fn threads(&self) -> usize {
        self.node.store.useful_threads(self.workers.threads.min(MOST_THREADS))
    }

    /// The threads' tables, the sums, and the outlines.
    fn bytes_per_entry(&self) -> usize {
        (self.threads() + 2) * size_of::<u32>()
    }

    fn effort(&self) -> Effort {
        let nanoseconds = COST_PER_POINT * self.node.store.len() as f64;
        let live_share = self
            .node
            .raster()
            .map_or(1.0, |coarse| coarse.live_share(&self.node.cell, self.incumbent.least()));
        Effort {
            nanoseconds,
            most_entries: (self.workers.budget.available() / 2 / self.bytes_per_entry())
                .min(1 << 28),
            live_share,
        }
    }

    fn longest_bin(&self, sizes: &Sizes) -> f64 {
        sizes.longest_bin().min(
            self.node.raster().map_or(f64::INFINITY, |coarse| coarse.bin_length / LEAST_REFINEMENT),
        )
    }

    /// Whether a chart of the cell is off by so little that the finest bins are still of use.
    pub fn is_flat<S: Surface>(&self, circle: &Circle<S>) -> bool {
        let (cell, radius) = (&self.node.cell, circle.size.at_vertex.length);
        circle.surface.chart(cell, &circle.size.limit).is_some_and(|chart| {
            chart.slack < 0.5 * Sizes::on_chart(&chart, cell, radius).shortest_bin(&self.effort())
        })
    }

    /// Bounds for circles, unless memory allows none that are tighter than a square's.
    pub fn for_circle<S: Surface>(&self, circle: &Circle<S>) -> Result<Option<Raster>> {
        let (surface, cell, radius) =
            (&circle.surface, &self.node.cell, circle.size.at_vertex.length);
        let on_sphere = surface.enclosing_cap(&circle.size.limit).filter(|_| !self.is_flat(circle));
        let chart = surface.chart(cell, &circle.size.limit);
        if let Some((globe, angle)) =
            on_sphere.filter(|(_, angle)| chart.is_none_or(|chart| angle - radius < chart.slack))
        {
            return self.for_cap(circle, &globe, angle, chart.map_or(angle, |chart| chart.slack));
        }
        let Some(chart) = chart else { return Ok(None) };
        let (sizes, effort) = (Sizes::on_chart(&chart, cell, radius), self.effort());
        let bin = Some(sizes.shortest_bin(&effort).max(chart.slack))
            .filter(|&bin| bin <= self.longest_bin(&sizes));
        let Some(bins) = bin.and_then(|bin| {
            ChartLayout::new(&chart, cell, radius + chart.slack, bin, effort.most_entries)
        }) else {
            return Ok(None);
        };
        self.fill(
            circle,
            &bins.layout,
            #[inline(always)]
            |point, weight, table| {
                if let Some(entry) = bins.entry_of(surface.project(&chart, point.x, point.y)) {
                    table[entry] += weight;
                }
            },
        )
    }

    fn for_cap(
        &self,
        shape: &impl Shape,
        globe: &Globe,
        radius: f64,
        slack: f64,
    ) -> Result<Option<Raster>> {
        let haversine = |angle: f64| (angle.min(PI) / 2.0).sin().powi(2);
        self.on_globe(shape, globe, radius, [slack, PI], |bins, height| {
            // The point and the centre are each moved to the middle latitude of their bin.
            let up = globe.radians(bins.size[1] as i64);
            let latitude = |row: i64| {
                (globe.radians(self.node.cell.y0) + (row as f64 + 0.5) * up)
                    .clamp(-FRAC_PI_2, FRAC_PI_2)
            };
            let rows: Vec<_> = (-height..bins.count[1] + height)
                .map(|row| ((latitude(row) / 2.0).sin_cos(), latitude(row).cos()))
                .collect();
            let whole = haversine((radius + up) * (1.0 + 1e-9));
            move |center: i64, row: i64| {
                let [((sine, cosine), parallel), ((other_sine, other_cosine), other_parallel)] =
                    [center, row].map(|row| rows[(row + height) as usize]);
                let across = (whole - (sine * other_cosine - cosine * other_sine).powi(2))
                    / (parallel * other_parallel);
                if across >= 1.0 { PI } else { 2.0 * across.max(0.0).sqrt().asin() }
            }
        })
    }

    /// Bounds for a rectangle, if its width varies so much over the cell that its widest is no good
    /// bound.
    pub fn for_rect(&self, rect: &SphereRect) -> Result<Option<Raster>> {
        let (globe, cell) = (rect.globe(), &self.node.cell);
        let [narrowest, widest] = rect.half_widths(cell).map(|half| globe.radians(half));
        if narrowest == widest {
            return Ok(None);
        }
        let worth = (widest - narrowest) * globe.cosine(globe.latitudes(cell)[0]) / 2.0;
        self.on_globe(rect, globe, globe.radians(rect.half_height), [0.0, worth], |bins, _| {
            let row_of = |row: i64| {
                let y0 = cell.y0 + row * bins.size[1] as i64;
                Envelope { y0, y1: cell.y1.min(y0 + bins.size[1] as i64), ..*cell }
            };
            let halves: Vec<_> = (0..bins.count[1])
                .map(|row| globe.radians(rect.half_widths(&row_of(row))[1]))
                .collect();
            move |center: i64, _| halves[center as usize]
        })
    }

    /// Bounds from bins of longitude and latitude, which need no chart. The window reaches `up`
    /// radians north and south. A chart would be off by `slack`, and bins must be shorter than
    /// `longest`. Given the bins and the window's height in them, `outline` makes a function from a
    /// centre's row and a point's to the radians of longitude that the window reaches there.
    fn on_globe<F: Fn(i64, i64) -> f64>(
        &self,
        shape: &impl Shape,
        globe: &Globe,
        up: f64,
        [slack, longest]: [f64; 2],
        outline: impl Fn(&Bins, i64) -> F,
    ) -> Result<Option<Raster>> {
        let (cell, mut effort, step) = (&self.node.cell, self.effort(), globe.radians(1));
        if let Some(coarse) = self.node.raster() {
            effort.nanoseconds *= (4.0 * effort.live_share * (slack / coarse.bin_length).sqrt())
                .clamp(1.0, MOST_FACTOR_FOR_A_CURVE);
        }
        let scale = [step * globe.cosine(globe.latitudes(cell)[0]), step];
        let sizes = Sizes {
            cell: [0, 1].map(|axis| cell.size()[axis] * scale[axis]),
            window: [shape.size(cell)[0] * scale[0], 2.0 * up],
        };
        let outline_rows =
            (effort.nanoseconds / COST_PER_OUTLINE_ROW).min(effort.most_entries as f64 / 2.0);
        let mut bin = sizes
            .shortest_bin(&effort)
            .max((sizes.cell[1] * sizes.window[1] / outline_rows).sqrt());
        let longest = longest.min(self.longest_bin(&sizes));
        while bin <= longest && bin > 4.0 * step {
            let bins = Bins::new(cell, scale, bin);
            let [across, high] = bins.size.map(|size| size as f64);
            // A millionth of a bin outweighs the rounding of a point's place.
            let in_bins = |radians: f64, size: f64| (radians / step / size + 1e-6) as i64 + 1;
            let (height, rows, quarter) = (in_bins(up, high), bins.count[1], globe.whole().y1);
            if (2 * height + 1).saturating_mul(rows) > effort.most_entries as i64
                || in_bins(PI, across) > i64::from(i32::MAX)
            {
                break;
            }
            let half = outline(&bins, height);
            let mut halves = Vec::with_capacity(((2 * height + 1) * rows) as usize);
            for center in 0..rows {
                halves.extend(
                    (center - height..center + height + 1)
                        .map(|row| in_bins(half(center, row), across) as i32),
                );
            }
            let used = (-height).max(-in_bins(globe.radians(cell.y0 + quarter), high))
                ..(rows + height).min(in_bins(globe.radians(quarter - cell.y0), high));
            let layout = Layout::new(
                bins,
                Outlines { halves, height, varies: true },
                used,
                |outlines, row| Layout::extremes(outlines, row, rows),
            );
            if layout.entries > effort.most_entries {
                bin *= 1.05 * (layout.entries as f64 / effort.most_entries as f64).sqrt();
                continue;
            }
            let (turn, per_step) = (globe.turn() as f64 / across, [1.0 / across, 1.0 / high]);
            return self.fill(
                shape,
                &layout,
                #[inline(always)]
                |point, weight, table| {
                    let [x, y] = [
                        (point.x - cell.x0) as f64 * per_step[0],
                        (point.y - cell.y0) as f64 * per_step[1],
                    ];
                    for x in [x - turn, x, x + turn] {
                        if let Some(entry) = layout.entry_of([x, y]) {
                            table[entry] += weight;
                        }
                    }
                },
            );
        }
        Ok(None)
    }

    /// `add` puts a point with its weight in a table.
    fn fill(
        &self,
        shape: &impl Shape,
        layout: &Layout,
        add: impl Fn(&LatticePoint, u32, &mut [u32]) + Sync,
    ) -> Result<Option<Raster>> {
        let Self { node, incumbent, workers, .. } = *self;
        let store = node.store.within(&shape.surroundings(&node.cell));
        let [lightest, heaviest] = store.ranges().weights;
        let mut shift = shift_for(heaviest.saturating_mul(store.len() as i64));
        if shift > 0 && lightest >> shift < 1 << 12 {
            shift = shift_for(PointSet::Store(&store, workers).cover(0, |_| true)?.weight);
        }
        // Each weight is rounded up, so very many points might overflow the table.
        if store.len() > 1 << 30 {
            return Ok(None);
        }
        let _memory = workers.budget.reserve(layout.entries * self.bytes_per_entry())?;
        let start = || Ok(Zeroed::<u32>::new(layout.entries));
        let mut tables =
            store.scan_in_parallel(self.threads(), &workers.budget, start, |table, rows| {
                let table = &mut table[..];
                vectorized(
                    #[inline(always)]
                    || {
                        for point in rows.points() {
                            add(point, in_units(point.weight, shift), table);
                        }
                    },
                );
                incumbent.check()
            })?;
        let mut table = tables.swap_remove(0);
        for other in tables {
            table.iter_mut().zip(other.iter()).for_each(|(sum, more)| *sum += more);
        }
        let threads = workers.threads.min(1 + (store.len() >> 15) as usize);
        layout
            .raster(
                &mut table,
                (node.folded.weight, shift),
                (node.raster(), incumbent.least()),
                threads,
            )
            .map(Some)
    }
}
