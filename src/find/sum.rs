//! The window at each site, or the best window that covers it.

use std::sync::Mutex;

use super::answer::Results;
use super::check::first_given;
use super::prepared::Prepared;
use super::run::request;
use super::sites::Sites;
use super::spool::room_for_results;
use super::{Algorithm, Answer, Find};
use crate::base::context::{Context, lock};
use crate::base::message::message;
use crate::geometry::any_shape::with_shape;
use crate::geometry::envelope::Envelope;
use crate::search::{Incumbent, Indexed, Measure, Solve, Workers};
use crate::store::{Dataset, Storage, Table};
use crate::{Error, Placement, Resources, Result, Setting, Source};

/// A site costs about as much as this many points in a search.
const POINTS_PER_SITE: u64 = 16;

/// The question of how much weight lies around each of some sites.
///
/// The answer has one result for each site, in their order. Nothing is removed between sites.
///
/// ```
/// use maxrs::{Find, Resources, Source, Sum, Window};
///
/// let points = || Source::points([(0.0, 0.0), (1.5, 0.0), (9.0, 9.0)]);
/// let weights = |sum: Sum| -> maxrs::Result<Vec<f64>> {
///     let answer = sum.run_at(points(), Source::points([(0.0, 0.0)]), &Resources::new())?;
///     answer.map(|result| Ok(result?.weight.to_f64())).collect()
/// };
/// let sum = Sum::of(Find::new(Window::circle(1.0)?));
/// assert_eq!(weights(sum.clone())?, [1.0]);
/// assert_eq!(weights(sum.best())?, [2.0]);
/// # Ok::<(), maxrs::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sum {
    pub(crate) query: Find,
    pub(crate) best: bool,
}

impl Sum {
    /// Takes its sizes and its way of weighing from `query`. Its [`min_weight`](Find::min_weight)
    /// leaves out the lighter sites, and its [`top`](Find::top) gives the heaviest, in order of
    /// weight.
    pub fn of(query: Find) -> Self {
        Self { query, best: false }
    }

    /// Asks for the heaviest window that covers each site, instead of the one centred on it.
    #[must_use]
    pub fn best(self) -> Self {
        Self { best: true, ..self }
    }

    /// Checks that the options work together, as [`run`](Self::run) does before it reads anything.
    pub fn check(&self) -> Result<()> {
        let query = &self.query;
        let other = first_given([
            (query.all, Setting::All),
            (query.disjoint, Setting::Disjoint),
            (!query.groups.is_empty(), Setting::By),
            (query.breakdown.is_some(), Setting::Breakdown),
            (query.epsilon > 0.0, Setting::Epsilon),
            (query.time_limit.is_some(), Setting::TimeLimit),
            (query.algorithm != Algorithm::Auto, Setting::Algorithm),
        ]);
        other.map_or_else(
            || query.check(),
            |other| {
                Err(Error::usage(message!(
                    "{} is for find: sum gives one exact total for each site",
                    other
                )))
            },
        )
    }

    /// Reads the points, and takes each of them as a site.
    pub fn run<'a>(&self, points: impl Into<Source<'a>>, resources: &Resources) -> Result<Answer> {
        self.answer(points.into(), None, resources)
    }

    /// Reads the points and the `sites`.
    pub fn run_at<'a>(
        &self,
        points: impl Into<Source<'a>>,
        sites: impl Into<Source<'a>>,
        resources: &Resources,
    ) -> Result<Answer> {
        self.answer(points.into(), Some(sites.into()), resources)
    }

    fn answer(
        &self,
        points: Source<'_>,
        sites: Option<Source<'_>>,
        resources: &Resources,
    ) -> Result<Answer> {
        self.check()?;
        let (context, mut request) = (Context::new(resources)?, request(&self.query, false)?);
        request.schema.is_numbered = sites.is_none();
        let sites = sites.map(|sites| Sites::load(sites, &request, &context)).transpose()?;
        self.solve(Dataset::load(points, &request, &context)?, sites, context)
    }

    /// Without `sites`, the rows of `dataset` must be numbered.
    pub(crate) fn solve(
        &self,
        dataset: Dataset,
        sites: Option<Dataset>,
        context: Context,
    ) -> Result<Answer> {
        let query = &self.query;
        query.idle_options().for_each(|warning| context.warn(warning));
        dataset.check_terms(&context)?;
        let (sizes, mut results) =
            (Prepared::each_size(query, false, &dataset, &context)?, Vec::<Results>::new());
        let windows = sizes.iter().map(|size| size.window.clone()).collect();
        for size in sizes {
            let (window, score, schema) = (&size.window, &size.score, &*dataset.schema);
            let own = Sites { index: size.index(&dataset, &context)?, schema: schema.clone() };
            let given =
                sites.as_ref().map(|sites| Sites::new(sites, &size, &context)).transpose()?;
            let (index, sites) = (&own.index, given.as_ref().unwrap_or(&own));
            let records = with_shape!(window, shape => self.records(&size, &Indexed { shape, window, score, index, schema, is_disjoint: false }, sites, &context))?;
            drop((own, given));
            context.begin_phase("sort");
            let mut records = records.sorted(&context)?.into_cursor(&context.budget);
            let next = move || {
                records
                    .advance()
                    .map(|has_more| has_more.then(|| decode(&records.row, &size)))
                    .transpose()
            };
            results.push(Box::new(std::iter::from_fn(next).take(query.top.unwrap_or(usize::MAX))));
        }
        context.disk.end_phase();
        Ok(Answer::new(query, Box::new(results.into_iter().flatten()), windows, &dataset, context))
    }

    /// A row for each site that is wanted. The rows sort as the results must.
    fn records<S: Solve>(
        &self,
        size: &Prepared,
        search: &Indexed<S>,
        sites: &Sites,
        context: &Context,
    ) -> Result<Table> {
        context.begin_phase("search");
        let storage = Storage::new(&room_for_results(context, 0.4)?, 0.9);
        let (output, mut leaves) = (Mutex::new((storage.writer(), 0)), Vec::new());
        sites.index.find_leaves(&Envelope::EVERYWHERE, &mut |leaf, _| leaves.push(leaf));
        Workers::of(context).share_out(
            leaves,
            |leaf| POINTS_PER_SITE * leaf.len(),
            |leaf, workers| {
                let (own, mut words, mut ends) = (workers.own(context), Vec::new(), vec![0]);
                sites.each_batch(leaf, &own.budget, |batch| {
                    let mut take = |number: u64, measure: Measure| {
                        if measure.weight >= size.least {
                            context.warn_of(size.rounding_warning(&measure));
                            encode(number, &measure, (self.query.top.is_some(), size), &mut words);
                            ends.push(words.len());
                        }
                        Ok(())
                    };
                    if self.best {
                        search.best_around(
                            batch,
                            &|| Incumbent::new(&size.score, &own).at_least(size.least),
                            &own,
                            &mut take,
                        )?;
                    } else {
                        batch
                            .iter_mut()
                            .for_each(|(position, _)| *position = size.window.anchor_at(*position));
                        search.sum_at(batch, &own, &mut take)?;
                    }
                    let (writer, done) = &mut *lock(&output);
                    ends.windows(2).try_for_each(|ends| writer.push(&words[ends[0]..ends[1]]))?;
                    *done += batch.len() as u64;
                    context.report_progress(*done, Some(sites.index.summary.len));
                    words.clear();
                    ends.truncate(1);
                    Ok(())
                })
            },
        )?;
        output.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).0.finish()
    }
}

/// Adds a row with a key, the site's number, and `measure`. The key is the number, unless the rows
/// are to sort `by_weight`.
fn encode(
    number: u64,
    measure: &Measure,
    (by_weight, size): (bool, &Prepared),
    words: &mut Vec<u64>,
) {
    let Measure { anchor: (x, y), weight, classes, rings, extent, times } = measure;
    words.extend([if by_weight { !*weight as u64 } else { number }, number]);
    let times = &times[..if size.score.period.is_some() { 2 } else { 0 }];
    let has_region = size.window.rect().is_some() && !extent.is_empty();
    let extent = &[extent.x0, extent.x1, extent.y0, extent.y1][..if has_region { 4 } else { 0 }];
    for values in [&[*x, *y, *weight], &classes[..], rings.as_flattened(), times, extent] {
        words.extend(values.iter().map(|&value| value as u64));
    }
}

fn decode(row: &[u64], size: &Prepared) -> Placement {
    let (values, score) = (bytemuck::cast_slice::<u64, i64>(&row[2..]), &size.score);
    let (classes, rest) = values[3..].split_at(score.needs.len());
    let (rings, rest) = rest.split_at(2 * score.ring_count());
    let (times, rest) = rest
        .split_first_chunk()
        .filter(|_| score.period.is_some())
        .unwrap_or((&[i64::MIN, i64::MAX], rest));
    let extent =
        rest.first_chunk().map_or(Envelope::EMPTY, |&[x0, x1, y0, y1]| Envelope { x0, x1, y0, y1 });
    let measure = Measure {
        anchor: (values[0], values[1]),
        weight: values[2],
        classes: classes.to_vec(),
        rings: rings.as_chunks().0.to_vec(),
        extent,
        times: *times,
    };
    let placement = size.placement(&measure);
    Placement { site: Some(row[1]), window_weight: Some(placement.weight), ..placement }
}
