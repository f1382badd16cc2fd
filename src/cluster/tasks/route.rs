//! The first half of a shuffle: sends each row to the partitions that need it.

use rustc_hash::FxHashSet;

use super::Task;
use crate::cluster::margins::{Area, Margins};
use crate::cluster::messages::{Reading, ShufflePlan, Work};
use crate::cluster::packets::{PacketWriter, Packets};
use crate::cluster::tree::{Numbered, Tree};
use crate::cluster::wire::{Wire, decode};
use crate::find::{Prepared, run};
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::geometry::point::LatticePoint;
use crate::geometry::shape::Shape;
use crate::search::Taken;
use crate::store::{hash_of, label};
use crate::{Result, Source};

/// Keys go to partitions by a hash with this seed. A partition splits its own rows with other
/// seeds.
const PARTITION_SEED: usize = 1000;

impl Task<'_> {
    /// Writes packets of those `points` that some partition needs, once for each such partition.
    /// The result is in memory, so a long input is best given in pieces.
    pub fn route(&self, points: Source<'_>) -> Result<Packets> {
        let plan: ShufflePlan = decode(self.plan)?;
        let (subquery, mut writer) =
            ((&plan.subquery, false), PacketWriter::new(plan.whole.is_weighted));
        let schema = run::request(self.query, plan.subquery.is_packed)?.schema;
        let partition_of = |key: &[u64]| {
            (((hash_of(key, PARTITION_SEED) >> 32) * plan.partitions.len() as u64) >> 32) as u32
        };
        let reading = match &plan.work {
            Work::Groups { except } => self.scan(points, subquery, |row, _, _| {
                let group = schema.breakdown_and_group(row).1;
                if except.iter().any(|it| it == group) {
                    Ok(())
                } else {
                    writer.add(partition_of(group), row)
                }
            }),
            Work::Accounts => {
                // One row stands for all that have its account and its terms.
                let mut sent = FxHashSet::default();
                self.scan(points, subquery, |row, _, _| {
                    let (account, terms) = (schema.account(row), &row[schema.terms_at()..]);
                    let is_new = account != [label::numbered(0)]
                        && sent.insert((schema.account_key(row), terms[0], terms[1]));
                    if is_new { writer.add(partition_of(account), row) } else { Ok(()) }
                })
            }
            _ => self.route_by_place(points, &plan, &mut writer),
        }?;
        Ok(writer.finish(0, reading.checksum))
    }

    fn route_by_place(
        &self,
        points: Source<'_>,
        plan: &ShufflePlan,
        writer: &mut PacketWriter,
    ) -> Result<Reading> {
        let (Prepared { window, weights, .. }, is_packed) =
            (self.size(&plan.whole, &plan.subquery)?, plan.subquery.is_packed);
        let (are_wide, taken) = match &plan.work {
            Work::Sites { best, .. } => (*best, &[][..]),
            Work::Top { taken, .. } if is_packed => (false, &taken[..]),
            _ => (!is_packed, &[][..]),
        };
        let margins = Margins { window, are_wide };
        let partitions = tree_of(&plan.partitions, |cell| margins.margin(cell));
        // A result's window weight counts the points that earlier results took, where it is
        // centred.
        let wide = tree_of(if taken.is_empty() { &[] } else { &plan.partitions }, |cell| {
            margins.wide(cell)
        });
        let anchors =
            Vec::from_iter(taken.iter().map(|it| vec![Envelope::at(it.0.anchor.0, it.0.anchor.1)]));
        let near_taken = tree_of(&anchors, |cell| margins.near(cell));
        let covering =
            |Wire(Taken { anchor: (x, y), .. })| -> Box<dyn Fn(&LatticePoint) -> bool + Sync> {
                with_shape!(margins.window, shape => Box::new(shape.covering(x, y)))
            };
        let windows = Vec::from_iter(taken.iter().cloned().map(covering));

        let mut numbers = Vec::new();
        self.scan(points, (&plan.subquery, false), |row, x, y| {
            near_taken.numbers_at(x, y, &mut numbers);
            let point = LatticePoint { x, y, ..LatticePoint::default() };
            let is_taken = numbers.iter().any(|&number| windows[number as usize](&point));
            if is_taken { &wide } else { &partitions }.numbers_at(x, y, &mut numbers);
            if numbers.is_empty()
                || (is_packed && weights.lattice.steps(f64::from_bits(row[2])) == Some(0))
            {
                return Ok(());
            }
            numbers.iter().try_for_each(|&partition| writer.add(partition, row))
        })
    }
}

/// A tree of the `area` around each cell of each of `lists`, numbered by its list.
fn tree_of(lists: &[Vec<Envelope>], area: impl Fn(&Envelope) -> Area) -> Tree<Numbered> {
    let boxes =
        |(cells, number)| <[Envelope]>::iter(cells).flat_map(&area).map(move |it| (it, number));
    Tree::of(lists.iter().map(Vec::as_slice).zip(0..).flat_map(boxes))
}
