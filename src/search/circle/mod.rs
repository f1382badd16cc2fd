//! The best circle in memory: branch and bound on cells of centres.
//!
//! A cell folds in the points that all its centres cover and drops those that none does, which
//! leaves a ring. The work is done on a flat chart, which on the globe is drawn anew as cells
//! shrink. A [`Raster`] rules out most of a cell before it is split. Once few rims cross a cell,
//! its vertices are tried one by one.
//!
//! Rims that nearly coincide, as around a pole, stay in a ring for countless cells. So a ring is
//! also tried outright once splitting it has cost as much as that will.

mod centering;
mod farthest;
mod lowest;

use centering::center_on_points;
use lowest::{Lowest, lowest_center};

use super::leaf::vicinity;
use super::raster::ring::{self, Crossings, Item, Outline, copy_ring, weigh};
use super::raster::{
    ChartLayout, Effort, LEAST_REFINEMENT, Profiles, Raster, Sizes, in_units, shift_for,
};
use super::raster_pass::Pass;
use super::{Incumbent, PointSet, Solve, arrangement};
use crate::Result;
use crate::base::vector::vectorized;
use crate::geometry::circle::{Circle, FEW_RIMS, Vertex};
use crate::geometry::envelope::Envelope;
use crate::geometry::point::{Cover, LatticePoint, Peak};
use crate::geometry::regions::distinct;
use crate::geometry::shape::Shape;
use crate::geometry::surface::{Chart, Surface};

/// The nanoseconds that a raster may take for each point: about three splits.
const RASTER_COST_PER_POINT: f64 = 25.0;
/// With fewer points, splitting is cheaper than any raster.
const FEWEST_FOR_A_RASTER: usize = 300;
/// With fewer, it is cheaper than settling a tie outright.
const FEWEST_TO_SETTLE: usize = 48;
/// So many points are put on a chart in one loop.
const AT_A_TIME: usize = 32;
/// The entries of a raster's table, for each point.
const ENTRIES_PER_POINT: usize = 8;
/// A point, its items, and its share of the rasters.
const BYTES_PER_POINT: usize =
    size_of::<LatticePoint>() + ring::BYTES_PER_ITEM + 8 * ENTRIES_PER_POINT;
/// A chart cannot hold circles much larger than this, in radians.
const LARGEST_CHARTED_RADIUS: f64 = 2.7;

impl<S: Surface> Solve for Circle<S> {
    const BOUNDS_ITSELF: bool = true;

    /// The middle of the covered points, if the circle covers just those from there.
    fn location(&self, anchor: (i64, i64), cover: &Cover, near: &PointSet) -> Result<Envelope> {
        let (x, y) = center_on_points(self, anchor, near)?;
        let covers = self.covering(x, y);
        let there =
            near.cover(cover.class_weights.len(), |point| point.weight > 0 && covers(point))?;
        Ok(if there == *cover { Envelope::at(x, y) } else { Envelope::at(anchor.0, anchor.1) })
    }

    fn capacity(&self, incumbent: &Incumbent, bytes: usize) -> usize {
        let each = if self.is_charted(incumbent) {
            BYTES_PER_POINT
        } else {
            arrangement::bytes_per_point::<Self>()
        };
        (bytes / each).min(u32::MAX as usize / 8)
    }

    fn finish(
        &self,
        cell: &Envelope,
        points: Vec<LatticePoint>,
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        self.finish_below(None, (cell, points), folded, incumbent)
    }

    fn finish_below(
        &self,
        raster: Option<&Raster>,
        (cell, points): (&Envelope, Vec<LatticePoint>),
        folded: &Cover,
        incumbent: &Incumbent,
    ) -> Result<()> {
        if !self.is_charted(incumbent) {
            return arrangement::solve(self, cell, points, folded, incumbent);
        }
        let mut solver = Solver {
            circle: self,
            points: &points,
            incumbent,
            splits: 0,
            table: Vec::with_capacity(if points.len() < FEWEST_FOR_A_RASTER {
                0
            } else {
                ENTRIES_PER_POINT * points.len()
            }),
            spare: Vec::new(),
        };
        solver.enter(cell, None, folded.weight, raster, u64::MAX)
    }

    fn parts(&self, cell: &Envelope, _: &Cover) -> Vec<Envelope> {
        self.surface.quarters(cell).into_iter().filter(|part| !part.is_empty()).collect()
    }

    fn raster(&self, pass: &Pass) -> Result<Option<Raster>> {
        pass.for_circle(self)
    }

    fn can_bound(&self, pass: &Pass) -> bool {
        pass.is_flat(self)
    }

    fn anchor_covering_all(
        &self,
        extent: &Envelope,
        points: &PointSet,
    ) -> Result<Option<(i64, i64)>> {
        if self.surface.ball(extent) > self.size.rim.length {
            return Ok(None);
        }
        Ok(if let Lowest::At(anchor) = lowest_center(self, points)? { Some(anchor) } else { None })
    }
}

impl<S: Surface> Circle<S> {
    fn is_charted(&self, incumbent: &Incumbent) -> bool {
        incumbent.score.needs.is_empty()
            && (S::IS_PLANAR || self.size.rim.length < LARGEST_CHARTED_RADIUS)
    }
}

/// A cell, and what is known of the weight in it.
#[derive(Clone, Copy)]
struct Part {
    cell: Envelope,
    /// What all its anchors cover.
    folded: i64,
    /// That, and its whole ring.
    total: i64,
    /// What its middle covers at least.
    sample: i64,
}

struct Solver<'a, S> {
    circle: &'a Circle<S>,
    points: &'a [LatticePoint],
    incumbent: &'a Incumbent<'a>,
    /// The cells split so far.
    splits: u64,
    /// Room for a raster's table.
    table: Vec<u32>,
    /// Buffers that visits have done with. New ones would have to be paged in.
    spare: Vec<(Vec<Crossings>, Vec<Item>)>,
}

impl<S: Surface> Solver<'_, S> {
    /// The squared distances on `chart` within which a point is surely covered, and may be.
    fn reach(&self, chart: &Chart<S::Frame>) -> [f64; 2] {
        let size = &self.circle.size;
        [size.rim.length - chart.slack, size.at_vertex.length + chart.slack]
            .map(|length| length * length.abs())
    }

    /// Draws a chart for `cell`, puts these `items` or else all points on it, and solves the cell.
    fn enter(
        &mut self,
        cell: &Envelope,
        items: Option<&[Item]>,
        folded: i64,
        raster: Option<&Raster>,
        limit: u64,
    ) -> Result<()> {
        let surface = &self.circle.surface;
        let Some(chart) = surface.chart(cell, &self.circle.size.limit) else {
            let mut parts = surface.quarters(cell).into_iter().filter(|part| !part.is_empty());
            return parts.try_for_each(|part| {
                // Drawing a point costs far more than this test.
                let (near, count) = (
                    self.circle.surroundings(&part),
                    items.map_or(self.points.len(), <[Item]>::len),
                );
                let all =
                    (0..count).map(|index| items.map_or(index as u32, |items| items[index].point));
                let is_near = |&point: &u32| {
                    near.contains(self.points[point as usize].x, self.points[point as usize].y)
                };
                let items = Vec::from_iter(
                    all.filter(is_near).map(|point| Item { point, ..Item::default() }),
                );
                let is_live = raster
                    .is_none_or(|raster| raster.narrow(&part, self.incumbent.least()).is_some());
                if is_live {
                    self.enter(&part, Some(&items), folded, raster, limit)
                } else {
                    Ok(())
                }
            });
        };
        self.incumbent.check()?;
        let (outline, [inner, outer]) = (Outline::new(&chart, cell), self.reach(&chart));
        let mut part = Part { cell: *cell, folded, total: folded, sample: folded };
        let count = items.map_or(self.points.len(), <[Item]>::len);
        let mut ring = Vec::with_capacity(count);
        vectorized(
            #[inline(always)]
            || {
                for first in (0..count).step_by(AT_A_TIME) {
                    // Short loops overlap the work on many points.
                    let mut some = [Item::default(); AT_A_TIME];
                    let some = &mut some[..AT_A_TIME.min(count - first)];
                    for (index, item) in (first..).zip(some.iter_mut()) {
                        let point = items.map_or(index as u32, |items| items[index].point);
                        let LatticePoint { x, y, weight, .. } = self.points[point as usize];
                        let [x, y] = surface.project(&chart, x, y);
                        *item = Item { x, y, weight, point };
                    }
                    let mut len = 0;
                    for index in 0..some.len() {
                        let item = some[index];
                        let [nearest, middle, farthest] = outline.distances(&item);
                        part.total += item.weight * i64::from(nearest <= outer);
                        part.sample += item.weight * i64::from(middle < inner);
                        part.folded += item.weight * i64::from(farthest < inner);
                        some[len] = item;
                        len += usize::from((nearest <= outer) & (farthest >= inner));
                    }
                    ring.extend_from_slice(&some[..len]);
                }
            },
        );
        ring.shrink_to_fit();
        self.offer_sample(&part);
        if self.incumbent.matters(cell, part.total) {
            self.visit(&chart, &part, &ring, raster, limit)
        } else {
            Ok(())
        }
    }

    /// It leaves the cell to an enclosing one when the splits pass `limit`.
    fn visit(
        &mut self,
        chart: &Chart<S::Frame>,
        whole: &Part,
        ring: &[Item],
        raster: Option<&Raster>,
        limit: u64,
    ) -> Result<()> {
        let (surface, cell) = (&self.circle.surface, &whole.cell);
        if distinct(ring.iter().map(|item| [item.x, item.y]), FEW_RIMS + 1).len() <= FEW_RIMS
            || cell.is_one_position()
        {
            return self.try_vertices(whole, ring);
        }
        self.incumbent.check()?;
        if ring.len() >= FEWEST_TO_SETTLE
            && self.incumbent.is_tie(whole.total)
            && let Some(rest) = self.settle_tie(chart, whole, ring)?
        {
            return if rest.is_empty() {
                Ok(())
            } else {
                self.enter(&rest, Some(ring), whole.folded, None, limit)
            };
        }

        // The chart's error should stay small beside the cell, and beside the size at which cells
        // are decided by chance. That is cheapest to see to while they are few.
        let (side, weight) = (
            Outline::new(chart, cell).half.iter().sum::<f64>(),
            (whole.total - whole.folded) as f64,
        );
        let detail = (side * (self.incumbent.least() as f64 / weight / ring.len() as f64).sqrt()
            / 8.0)
            .min(side / 8.0);
        let is_better = |finer: Chart<S::Frame>| finer.slack < chart.slack / 8.0;
        if chart.slack > detail
            && surface.chart(cell, &self.circle.size.limit).is_some_and(is_better)
        {
            return self.enter(cell, Some(ring), whole.folded, raster, limit);
        }

        self.splits += 1;
        let own_limit = self.splits.saturating_add((ring.len() as u64).saturating_pow(2));
        let finer = if ring.len() < FEWEST_FOR_A_RASTER {
            None
        } else {
            self.finer_raster(chart, (whole, ring), raster)?
        };
        let raster = finer.as_ref().or(raster);
        let (mut crossings, mut own) = self.spare.pop().unwrap_or_default();
        for (bound, lane, part) in self.quarters(chart, (whole, ring), raster, &mut crossings) {
            if !self.incumbent.matters(&part.cell, bound) {
                continue;
            }
            if copy_ring(ring, &crossings, lane, &mut own) {
                self.visit(chart, &part, &own, raster, limit.min(own_limit))?;
            } else {
                self.visit(
                    chart,
                    &Part { folded: whole.folded, ..part },
                    ring,
                    raster,
                    limit.min(own_limit),
                )?;
            }
            if self.splits > limit {
                break;
            } else if self.splits > own_limit {
                return self.try_vertices(whole, ring);
            }
        }
        let kept = own.capacity() + self.spare.iter().map(|(_, own)| own.capacity()).sum::<usize>();
        if kept <= self.points.len() {
            self.spare.push((crossings, own));
        }
        Ok(())
    }

    /// The quarters of `whole`, best first, each with its bound and its lane in `crossings`.
    fn quarters(
        &self,
        chart: &Chart<S::Frame>,
        (whole, ring): (&Part, &[Item]),
        raster: Option<&Raster>,
        crossings: &mut Vec<Crossings>,
    ) -> [(i64, usize, Part); 4] {
        let least = self.incumbent.least();
        let narrow = |cell: Envelope| match raster {
            _ if cell.is_empty() => None,
            Some(raster) => raster.narrow(&cell, least),
            None => Some((cell, i64::MAX)),
        };
        let cells = narrow(whole.cell)
            .map_or([None; 4], |(cell, _)| self.circle.surface.quarters(&cell).map(narrow));
        let outlines =
            cells.map(|cell| cell.map_or(Outline::NOWHERE, |(cell, _)| Outline::new(chart, &cell)));
        let ring = if cells.iter().any(Option::is_some) { ring } else { &[] };
        let sums = weigh(&outlines, ring, self.reach(chart), crossings);
        let mut parts = [0, 1, 2, 3].map(|lane| {
            let Some((cell, bound)) = cells[lane] else { return (0, lane, *whole) };
            let [total, sample, folded] = sums.map(|sums| whole.folded + sums[lane]);
            let part = Part { cell, folded, total, sample };
            self.offer_sample(&part);
            (bound.min(total), lane, part)
        });
        parts.sort_by_key(|(bound, ..)| -bound);
        parts
    }

    /// A cell's middle is no vertex, but its weight prunes until the vertex below it is found.
    fn offer_sample(&self, part: &Part) {
        if part.sample >= self.incumbent.least() {
            let (x, y) = part.cell.middle();
            self.incumbent.offer(Peak { weight: part.sample, x, y });
        }
    }

    /// A raster for `part`, if one can rule out much that `coarse` has not.
    fn finer_raster(
        &mut self,
        chart: &Chart<S::Frame>,
        (part, ring): (&Part, &[Item]),
        coarse: Option<&Raster>,
    ) -> Result<Option<Raster>> {
        let (radius, least, weight) = (
            self.reach(chart)[1].sqrt(),
            self.incumbent.least(),
            (part.total - part.folded) as f64,
        );
        let sizes = Sizes::on_chart(chart, &part.cell, radius);
        let side = sizes.cell[0].max(sizes.cell[1]);
        // A bin's bound is too high by this much for each unit of its side. That should be half of
        // what the cell lacks, which is hardly ever less than the chance variation.
        let slope = (0.9 * weight / side).min(2.5 * least as f64 / radius);
        let lack =
            ((least - part.sample) as f64).max((least as f64 * weight / ring.len() as f64).sqrt());
        let needed = (0.5 * lack / slope).min(radius / 8.0).max(chart.slack);
        let longest = sizes
            .longest_bin()
            .min(coarse.map_or(f64::INFINITY, |coarse| coarse.bin_length / LEAST_REFINEMENT));

        let most_entries = ENTRIES_PER_POINT * self.points.len();
        let mut effort = Effort {
            nanoseconds: RASTER_COST_PER_POINT * ring.len() as f64,
            most_entries,
            live_share: 0.0,
        };
        let for_profiles = Profiles::shortest_bin(side, radius, ring.len()).max(chart.slack);
        // A table costs more than profiles, which will be fine enough after one more split.
        let beats_profiles = |bin: f64| bin <= longest && 2.0 * bin < for_profiles;
        if beats_profiles(sizes.shortest_bin(&effort).max(needed)) {
            effort.live_share = coarse.map_or(1.0, |coarse| coarse.live_share(&part.cell, least));
        }
        let (for_table, table) = (sizes.shortest_bin(&effort).max(needed), &mut self.table);
        let units = || (part.folded, shift_for(ring.iter().map(|item| item.weight).sum()));
        if !beats_profiles(for_table) && for_profiles <= longest {
            return Ok(Some(Profiles::new(chart, &part.cell, for_profiles).raster(
                (ring, radius),
                units(),
                (coarse, least),
                table,
            )));
        }
        let bins = beats_profiles(for_table)
            .then(|| ChartLayout::new(chart, &part.cell, radius, for_table, most_entries));
        let Some((bins, units)) = bins.flatten().map(|bins| (bins, units())) else {
            return Ok(None);
        };
        table.clear();
        table.resize(bins.layout.entries, 0);
        vectorized(
            #[inline(always)]
            || {
                for item in ring {
                    if let Some(entry) = bins.entry_of([item.x, item.y]) {
                        table[entry] += in_units(item.weight, units.1);
                    }
                }
            },
        );
        bins.layout.raster(table, units, (coarse, least), 1).map(Some)
    }

    /// Narrows a cell that can only tie, and so only by covering its whole ring, if that is sure.
    fn settle_tie(
        &self,
        chart: &Chart<S::Frame>,
        Part { cell, total, .. }: &Part,
        ring: &[Item],
    ) -> Result<Option<Envelope>> {
        let [width, height] = vicinity(self.circle, cell.middle()).size();
        if cell.size()[0] <= 2.0 * width && cell.size()[1] <= 2.0 * height {
            return Ok(None);
        }
        let (outline, [_, outer]) = (Outline::new(chart, cell), self.reach(chart));
        let within_reach = ring.iter().filter(|item| outline.distances(item)[0] <= outer);
        let points: Vec<_> = within_reach.map(|item| self.points[item.point as usize]).collect();
        let (x, y) = match lowest_center(self.circle, &PointSet::Slice(&points))? {
            Lowest::At(anchor) => anchor,
            Lowest::Nowhere => return Ok(Some(Envelope::EMPTY)),
            Lowest::Unknown => return Ok(None),
        };
        if cell.contains(x, y) {
            self.incumbent.offer(Peak { weight: *total, x, y });
        }
        let is_sure =
            cell.contains(x, y) || self.circle.surface.is_convex(cell, &self.circle.size.limit);
        Ok(Some(cell.intersection(&vicinity(self.circle, (x, y))))
            .filter(|rest| is_sure && rest != cell))
    }

    fn try_vertices(&self, Part { cell, folded, .. }: &Part, ring: &[Item]) -> Result<()> {
        let (circle, size) = (self.circle, &self.circle.size);
        let mut rims: Vec<_> = ring
            .iter()
            .map(|item| &self.points[item.point as usize])
            .map(|it| ((it.x, it.y), it.weight))
            .collect();
        rims.sort_unstable();
        rims.dedup_by(|repeat, first| {
            first.1 += repeat.1 * i64::from(repeat.0 == first.0);
            repeat.0 == first.0
        });
        let offer = |vertex: Vertex<S>, on: &[(i64, i64)]| {
            let (x, y) = vertex.anchor;
            if cell.contains(x, y) {
                let covered = rims
                    .iter()
                    .filter(|(at, _)| on.contains(at) || circle.holds(&vertex, size, at.0, at.1));
                self.incumbent.offer(Peak {
                    weight: folded + covered.map(|(_, weight)| weight).sum::<i64>(),
                    x,
                    y,
                });
            }
        };
        circle.lowest_vertex().into_iter().for_each(|vertex| offer(vertex, &[]));
        for (index, &(a, _)) in rims.iter().enumerate() {
            if index > FEW_RIMS {
                self.incumbent.check()?;
            }
            offer(circle.vertex_on_meridian(a, size, -1.0), &[a]);
            for &(b, _) in &rims[..index] {
                circle.crossings((a, size), (b, size)).for_each(|vertex| offer(vertex, &[a, b]));
            }
        }
        Ok(())
    }
}
