//! The second half of a shuffle: solves one partition, as one machine would.

use std::time::Instant;

use super::Task;
use crate::base::context::Context;
use crate::cluster::margins::Margins;
use crate::cluster::messages::{PartitionReport, ShufflePlan, Subquery, WholeData, Work};
use crate::cluster::packets::PacketReader;
use crate::cluster::tree::Tree;
use crate::cluster::wire::{Failure, Wire, decode};
use crate::find::{Answer, Find, Sites, Sum, run};
use crate::geometry::envelope::Envelope;
use crate::search::Taken;
use crate::store::Dataset;
use crate::{Error, Result, Source};

impl Task<'_> {
    /// Solves one partition. Each of `pieces` is some of its packets, one after the other.
    pub fn solve(&self, pieces: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.partition(pieces))
    }

    fn partition(
        &self,
        mut pieces: impl Iterator<Item = Result<Vec<u8>>>,
    ) -> Result<Option<PartitionReport>> {
        let ShufflePlan { whole, subquery, partitions, work } = decode(self.plan)?;
        let (mut query, is_packed) = (subquery.of(self.query), subquery.is_packed);
        if let Work::Top { k, taken } = &work
            && !query.all
        {
            // A query for one result would not keep it apart from those that were taken.
            query.top = Some(if query.disjoint && !is_packed { 2.max(*k) } else { *k });
            query.taken = taken.iter().map(|it| it.0).collect();
        }
        let (context, request) = (Context::new(self.resources)?, run::request(&query, is_packed)?);
        let mut reader = PacketReader::default();
        let dataset =
            whole.dataset(&query, is_packed)?.with_rows(request.hint, &context, |add| {
                pieces.try_for_each(|piece| reader.read(&piece?, whole.is_weighted, add))
            })?;
        let PacketReader { partition: Some(partition), checksum } = reader else { return Ok(None) };
        let mut report = PartitionReport {
            partition,
            rows: dataset.len,
            checksum,
            ..PartitionReport::default()
        };
        let cells = partitions
            .get(partition as usize)
            .ok_or_else(|| Error::input("a shuffled value is damaged"))?;

        let mut answer = match &work {
            Work::Accounts => return dataset.check_terms(&context).map(|()| Some(report)),
            Work::Sites { sites, best } => {
                let positions = sites[partition as usize].iter().map(|&(_, x, y)| (x, y));
                let sites = Sites::load(Source::points(positions), &request, &context)?;
                Sum { query, best: *best }.solve(dataset, Some(sites), context)?
            }
            _ if dataset.len == 0 => return Ok(Some(report)),
            _ => self.search(query, (&whole, &subquery), cells, &dataset, context)?,
        };
        let own = Tree::of(cells.iter().map(|&cell| (cell, 0)));
        for result in answer.by_ref() {
            let mut result = result?;
            let is_own = own.meets(&Envelope::at(result.anchor.0, result.anchor.1));
            match &work {
                Work::Top { k, .. } if report.results.len() == *k => break,
                Work::Ties(Wire(weight)) if result.weight != *weight => break,
                Work::Ties(_) if !is_own => continue,
                Work::Sites { sites, .. } => {
                    result.site =
                        result.site.map(|site| sites[partition as usize][site as usize - 1].0)
                }
                _ => {}
            }
            report.results.push((Wire(result), is_own));
        }
        report.warnings = answer.warning_messages().into_iter().map(Wire).collect();
        Ok(Some(report))
    }

    /// Answers `query` on the rows of a partition that owns the anchors in `cells`.
    fn search(
        &self,
        mut query: Find,
        (whole, subquery): (&WholeData, &Subquery),
        cells: &[Envelope],
        dataset: &Dataset,
        context: Context,
    ) -> Result<Answer> {
        // Distant windows have taken none of these rows, but they may still forbid an anchor.
        if !query.taken.is_empty() && !query.disjoint {
            let margins = Margins { window: self.size(whole, subquery)?.window, are_wide: true };
            let area =
                Tree::of(cells.iter().flat_map(|cell| margins.margin(cell)).map(|it| (it, 0)));
            query.taken.retain(|&Taken { anchor: (x, y), .. }| {
                margins.near(&Envelope::at(x, y)).iter().any(|near| area.meets(near))
            });
        }
        run::answer(&query, (dataset, None), Instant::now(), context)
    }
}
