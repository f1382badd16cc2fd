//! Given positions, at which windows are wanted.

use maxrs_io::Budget;

use super::prepared::Prepared;
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::envelope::Envelope;
use crate::search::Site;
use crate::store::{Dataset, Index, Request, Schema, Table};
use crate::{Error, Message, Result, Setting, Source};

/// So many sites are worked on together. They lie outside the memory budget.
const AT_A_TIME: usize = 1 << 12;

/// Numbered rows, by place.
pub(crate) struct Sites {
    pub index: Index,
    pub schema: Schema,
}

impl Sites {
    /// Reads the positions of `source`, for a query that asks `request` of its points.
    pub fn load(source: Source<'_>, request: &Request, context: &Context) -> Result<Dataset> {
        let schema = Schema { is_numbered: true, ..Schema::default() };
        let request =
            Request { domain: request.domain, matcher: None, spare_digits: 0, schema, hint: None };
        let muted = context.muted();
        let sites = Dataset::load(source.without_weights(), &request, &muted).map_err(of_sites)?;
        for warning in muted.warning_messages() {
            context.warn(Message::from("in the sites: ").then(warning.with_settings(for_sites)));
        }
        Ok(sites)
    }

    /// The rows of `dataset`, which must be numbered, on the lattice of `size`.
    pub fn new(dataset: &Dataset, size: &Prepared, context: &Context) -> Result<Self> {
        // The sites' own weights count for nothing, but must fit their lattice.
        let size = size.for_weights_of(dataset);
        Ok(Self { index: size.index(dataset, context)?, schema: Schema::clone(&dataset.schema) })
    }

    /// Gives `each` the positions and numbers of the rows in one `leaf`, some at a time.
    pub fn each_batch(
        &self,
        leaf: &Table,
        budget: &Budget,
        mut each: impl FnMut(&mut [Site]) -> Result<()>,
    ) -> Result<()> {
        let mut sites = Vec::new();
        leaf.scan(budget, |row| {
            sites.push(((row[0] as i64, row[1] as i64), self.schema.number(row)));
            if sites.len() == AT_A_TIME {
                each(&mut sites)?;
                sites.clear();
            }
            Ok(())
        })?;
        if sites.is_empty() { Ok(()) } else { each(&mut sites) }
    }

    /// The number of the first site at a position.
    pub fn number_at(&self, (x, y): (i64, i64), budget: &Budget) -> Result<Option<u64>> {
        let mut first = None::<u64>;
        self.index.scan(&Envelope::at(x, y), budget, |row| {
            first = first.into_iter().chain([self.schema.number(row)]).min();
            Ok(())
        })?;
        Ok(first)
    }
}

/// The option that does for the sites what `setting` does for the points.
fn for_sites(setting: Setting) -> Setting {
    match setting {
        Setting::X | Setting::Lon => Setting::AtX,
        Setting::Y | Setting::Lat => Setting::AtY,
        other => other,
    }
}

/// `error`, with the options of the sites in place of those of the points.
fn of_sites(error: Error) -> Error {
    let hint =
        error.hint_message().map(|hint| match hint.settings().any(|it| it == Setting::LatLon) {
            true => message!("name them with {} and {}", Setting::AtX, Setting::AtY),
            false => hint.clone().with_settings(for_sites),
        });
    let message = error.message().clone().with_settings(for_sites);
    hint.into_iter().fold(error.reworded(message), Error::with_hint)
}
