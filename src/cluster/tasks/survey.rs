//! The tasks of a pass that only sums.

use super::Task;
use crate::cluster::histogram::Bin;
use crate::cluster::messages::{SurveyKind, SurveyPlan, SurveyReport};
use crate::cluster::tree::Tree;
use crate::cluster::wire::{Failure, decode, encode};
use crate::find::{Coverage, Prepared, run};
use crate::geometry::envelope::Envelope;
use crate::{Result, Source};

/// The coordinator's histogram has at most one bin for so many rows, so it never holds the points.
const ROWS_PER_BIN: u64 = 16;

impl Task<'_> {
    /// Sums up `points`, a part of the data.
    pub fn summarize(&self, points: Source<'_>) -> Result<Vec<u8>> {
        Failure::report(self.number, self.survey(points))
    }

    fn survey(&self, points: Source<'_>) -> Result<SurveyReport> {
        let SurveyPlan { subquery, histogram, kind } = decode(self.plan)?;
        let schema = run::request(self.query, subquery.is_packed)?.schema;
        let mut report = SurveyReport::new(histogram);
        // The bins hold the rows that a search may shuffle.
        let bin = |row: &[u64], x, y| {
            let (weight, classes) = (f64::from_bits(row[2]), schema.classes(row));
            (weight > 0.0 || !subquery.is_packed).then_some(Bin {
                extent: Envelope::at(x, y),
                rows: 1,
                weight,
                classes,
            })
        };
        let reading = match kind {
            SurveyKind::Totals => self.scan(points, (&subquery, true), |row, x, y| {
                let (weight, [least, most]) = (f64::from_bits(row[2]), report.weights);
                report.weights = [least.min(weight), most.max(weight)];
                report.extent = report.extent.union(&Envelope::at(x, y));
                report.sum_of_y += i128::from(y);
                if !schema.groups.is_empty() {
                    report.groups.add(schema.breakdown_and_group(row).1, 1);
                } else if let Some(bin) = bin(row, x, y) {
                    report.histogram.add(bin);
                }
                Ok(())
            }),
            SurveyKind::Bins { extents, .. } => {
                let wanted = Tree::of(extents.into_iter().map(|extent| (extent, 0)));
                self.scan(points, (&subquery, false), |row, x, y| {
                    if let Some(bin) = bin(row, x, y).filter(|bin| wanted.meets(&bin.extent)) {
                        report.histogram.add(bin);
                    }
                    Ok(())
                })
            }
            SurveyKind::Weightless(whole, results) => {
                let Prepared { window, weights, .. } = self.size(&whole, &subquery)?;
                let (coverage, results) = (
                    Coverage::of_window(window),
                    Vec::from_iter(results.into_iter().map(|it| it.0)),
                );
                let first_covering = coverage.first_of(&results);
                report.weightless = vec![0; results.len()];
                self.scan(points, (&subquery, false), |row, _, _| {
                    let [x, y, weight] = [row[0], row[1], row[2]].map(f64::from_bits);
                    if weights.lattice.steps(weight) == Some(0)
                        && let Some(first) = first_covering(x, y)
                    {
                        report.weightless[first] += 1;
                    }
                    Ok(())
                })
            }
        }?;
        Ok(SurveyReport { reading, ..report })
    }

    /// Merges what [`summarize`](Self::summarize) or earlier merges gave, if there is anything.
    /// `is_last` says that the result goes to the coordinator.
    pub fn merge(
        &self,
        reports: impl Iterator<Item = Result<Vec<u8>>>,
        is_last: bool,
    ) -> Result<Option<Vec<u8>>> {
        let mut merged: Option<Result<SurveyReport, Failure>> = None;
        for report in reports {
            merged = Some(match (merged, decode::<Result<SurveyReport, Failure>>(&report?)?) {
                (None, only) => only,
                (Some(Ok(mut sum)), Ok(more)) => match sum.merge(more, self.query) {
                    Ok(()) => Ok(sum),
                    Err(error) => Err(Failure::new(u64::MAX, error)?),
                },
                (Some(Err(a)), Err(b)) => Err(std::cmp::min_by_key(a, b, |it| it.task)),
                (Some(Err(failure)), Ok(_)) | (Some(Ok(_)), Err(failure)) => Err(failure),
            });
        }
        if let Some(Ok(report)) = merged.as_mut().filter(|_| is_last) {
            let coarsest = match decode::<SurveyPlan>(self.plan)?.kind {
                SurveyKind::Bins { level, .. } => level - 1,
                _ => u32::MAX,
            };
            report.histogram.thin_out(ROWS_PER_BIN, coarsest);
        }
        Ok(merged.as_ref().map(encode))
    }
}
