//! What runs on the cluster. Each task is a function of its plan and its rows, so it can be run
//! again, or twice at once.

mod route;
mod solve;
mod survey;

use std::sync::Mutex;

use super::messages::{Reading, Subquery, WholeData};
use super::wire::Wire;
use crate::base::context::{Context, lock};
use crate::find::{Find, Prepared, run};
use crate::store::beyond_the_lattice;
use crate::{Resources, Result, Source};

/// One task of a query.
#[derive(Debug)]
pub struct Task<'a> {
    /// The query that the coordinator was given.
    pub query: &'a Find,
    /// What the coordinator gave the cluster for this pass.
    pub plan: &'a [u8],
    /// What this task may use.
    pub resources: &'a Resources,
    /// Its number in the pass. Of several bad rows, the one in the lowest task is reported.
    pub number: u64,
}

impl Task<'_> {
    /// The one size of `subquery`, on the lattices of the `whole` data.
    fn size(&self, whole: &WholeData, subquery: &Subquery) -> Result<Prepared> {
        let (query, is_packed) = (&subquery.of(self.query), subquery.is_packed);
        let (dataset, context) = (whole.dataset(query, is_packed)?, Context::new(self.resources)?);
        Ok(Prepared::each_size(query, is_packed, &dataset, &context)?.swap_remove(0))
    }

    /// Reads `points` on one thread, and gives `take` each row of `subquery` with its position in
    /// steps. The totals are complete only if it `counts`.
    fn scan(
        &self,
        points: Source<'_>,
        (subquery, counts): (&Subquery, bool),
        take: impl FnMut(&[u64], i64, i64) -> Result<()> + Send,
    ) -> Result<Reading> {
        let (request, context) =
            (run::request(self.query, subquery.is_packed)?, Context::new(self.resources)?);
        let (query, group) = (subquery.of(self.query), &subquery.group[..]);
        let positions = query.window_on_lattice(&query.window, subquery.is_packed, 0.0)?.positions;
        let state = Mutex::new((take, Reading::default()));
        let (scanned, matcher) = request.scan(points, 1, &context, &|_, points, batch| {
            let (take, Reading { checksum, totals, .. }) = &mut *lock(&state);
            let [mut xs, mut ys] = [(); 2].map(|()| vec![0; points.x.len()]);
            positions
                .steps_into([points.x, points.y], [&mut xs, &mut ys])
                .ok_or_else(beyond_the_lattice)?;
            if counts {
                totals.count(points);
            }
            // Numbers would depend on the order of the rows, so their partition gives them.
            totals.write(
                &request,
                (points, batch),
                |_| 0,
                |index, row| {
                    checksum.add(row);
                    match group {
                        [] => take(row, xs[index], ys[index]),
                        _ if request.schema.breakdown_and_group(row).1 != group => Ok(()),
                        _ => take(&row[..row.len() - group.len()], xs[index], ys[index]),
                    }
                },
            )
        })?;
        let mut reading = Reading {
            skipped: Wire(scanned.skipped),
            named_as_degrees: scanned.named_as_degrees,
            extra_names: scanned.extra_names,
            class_names: matcher.map_or_else(Vec::new, |matcher| matcher.memory()),
            ..state.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).1
        };
        // The coordinator warns of the skipped rows of all tasks together.
        let skipped = reading.skipped_warning(self.query);
        let warnings = context.warning_messages().into_iter();
        warnings
            .filter(|it| Some(it) != skipped.as_ref())
            .for_each(|it| reading.warn(self.number, it));
        Ok(reading)
    }
}
