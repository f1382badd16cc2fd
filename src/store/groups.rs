//! Brings the rows with one key together: those of a group, or of an account.

use rustc_hash::FxHashMap;

use super::table::{Buckets, Storage, Table, hash_of};
use super::{Dataset, label};
use crate::base::context::Context;
use crate::base::message::message;
use crate::{Error, Result, Setting};

/// The memory for one account while its terms are compared.
const BYTES_PER_ACCOUNT: usize = 96;
/// So many buckets stay in the cache while they are filled.
const BUCKETS: u64 = 256;

/// Picks a row's key.
type Key<'a> = dyn for<'r> Fn(&'r [u64]) -> &'r [u64] + Sync + 'a;

/// The rows of some keys. No other bucket has any of those keys.
pub(crate) struct Bucket {
    rows: Table,
    has_one_key: bool,
    /// How often its rows have been split.
    depth: usize,
}

/// The first key that a thread put in a bucket, and whether others followed.
#[derive(Default)]
struct Keys(Option<Vec<u64>>, bool);

impl Bucket {
    pub fn len(&self) -> u64 {
        self.rows.len()
    }

    fn split(self, key: &Key, context: &Context) -> Result<Vec<Self>> {
        let (buckets, depth) =
            (Buckets::new(&self.rows, self.len().min(BUCKETS), context), self.depth + 1);
        let route = |row: &mut [u64]| {
            Ok((hash_of(key(row), depth) >> (64 - buckets.count.ilog2())) as usize)
        };
        let note = |Keys(first, has_others): &mut Keys, row: &[u64]| {
            *has_others =
                *has_others || *first.get_or_insert_with(|| key(row).to_vec()) != key(row);
        };
        let parts = self.rows.partition(buckets, &Storage::new(context, 0.3), route, note)?;
        let bucket = |(rows, keys): (Table, Vec<Keys>)| {
            let first = keys.iter().find_map(|keys| keys.0.as_ref());
            let has_one_key = keys.iter().all(|Keys(own, has_others)| {
                !has_others && (own.is_none() || own.as_ref() == first)
            });
            Self { rows, has_one_key, depth }
        };
        Ok(parts.into_iter().filter(|(rows, _)| rows.len() > 0).map(bucket).collect())
    }

    /// Splits it until each part has one key or `most_rows`, and gives those to `take`.
    fn refine(
        self,
        key: &Key,
        most_rows: u64,
        context: &Context,
        take: &mut dyn FnMut(Table) -> Result<()>,
    ) -> Result<()> {
        context.check_cancelled()?;
        if self.has_one_key || self.len() <= most_rows {
            return take(self.rows);
        }
        self.split(key, context)?
            .into_iter()
            .try_for_each(|part| part.refine(key, most_rows, context, take))
    }
}

impl Dataset {
    /// Buckets of whole groups, which can be worked on side by side.
    pub fn group_buckets(&self, context: &Context) -> Result<Vec<Bucket>> {
        context.begin_phase("group");
        let whole = Bucket { rows: self.rows()?.clone(), has_one_key: false, depth: 0 };
        whole.split(&|row| self.schema.breakdown_and_group(row).1, context)
    }

    /// Gives `take` the labels and the dataset of each group in `bucket`.
    pub fn each_group(
        &self,
        bucket: Bucket,
        context: &Context,
        mut take: impl FnMut(&[u64], Self) -> Result<()>,
    ) -> Result<()> {
        bucket.refine(&|row| self.schema.breakdown_and_group(row).1, 1, context, &mut |rows| {
            let mut first = rows.clone().into_cursor(&context.budget);
            first.advance()?;
            let labels = self.schema.breakdown_and_group(&first.row).1.to_vec();
            drop(first);
            take(&labels, self.part(rows))
        })
    }

    /// Fails unless the rows of each account agree on its deductible and its limit.
    pub fn check_terms(&self, context: &Context) -> Result<()> {
        if !self.seen.terms_vary {
            return Ok(());
        }
        context.begin_phase("accounts");
        let (schema, most_rows) =
            (&self.schema, (context.budget.available() / 4 / BYTES_PER_ACCOUNT).min(1 << 16));
        let whole = Bucket { rows: self.rows()?.clone(), has_one_key: false, depth: 0 };
        whole.refine(&|row| schema.account(row), most_rows as u64, context, &mut |rows| {
            let mut known = FxHashMap::default();
            rows.scan(&context.budget, |row| {
                let terms = [0, 1].map(|term| f64::from_bits(row[schema.terms_at() + term]));
                let first = *known.entry(schema.account_key(row)).or_insert(terms);
                let Some(term) = (0..2).find(|&term| first[term] != terms[term]) else {
                    return Ok(());
                };
                let shown = |value: f64| {
                    if value.is_finite() { value.to_string() } else { "none".to_owned() }
                };
                let (name, [a, b]) = (
                    label::text(schema.account(row)).unwrap_or_default(),
                    [first[term], terms[term]].map(shown),
                );
                let setting = [Setting::Deductible, Setting::Limit][term];
                Err(Error::input(message!(
                    "the rows of {name:?} do not agree on their {}: one has {a}, and another {b}",
                    setting
                ))
                .with_hint(message!(
                    "give all rows with one value of {} the same terms",
                    Setting::Per
                )))
            })
        })
    }
}
