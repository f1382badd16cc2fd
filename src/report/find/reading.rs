//! Reads the points or the sites of a solved query again.

use super::question::Question;
use crate::base::context::Context;
use crate::base::message::message;
use crate::find::run::request;
use crate::geometry::domain::Domain;
use crate::input::source::Scan;
use crate::input::{Extra, Input, Record, Wanted};
use crate::{Error, Resources, Result, Setting};

/// An input, and the way in which a query read it.
pub struct Reading<'a> {
    input: Input,
    domain: Domain,
    extras: Vec<Extra>,
    resources: &'a Resources,
}

impl<'a> Reading<'a> {
    pub fn of_points(input: &Input, question: &Question, resources: &'a Resources) -> Result<Self> {
        let query = &question.query;
        let request = request(query, query.is_plain() && !question.has_sites())?;
        Ok(Self {
            input: input.clone(),
            domain: request.domain,
            extras: request.schema.extras(),
            resources,
        })
    }

    pub fn of_sites(sites: &Input, question: &Question, resources: &'a Resources) -> Result<Self> {
        let points = Self::of_points(&sites.clone().without_weights(), question, resources)?;
        Ok(Self { extras: Vec::new(), ..points })
    }

    /// Gives `take` the valid rows in order, for as long as it returns true. Returns the number of
    /// rows read, valid or not.
    pub fn each(&self, wanted: Wanted, take: impl FnMut(&Record) -> Result<bool>) -> Result<u64> {
        let context = Context::new(self.resources)?;
        self.input.reread((&self.scan(&context), wanted), &context, take)
    }

    /// Gives `take` all valid rows, of which there must be `count`.
    pub fn all(
        &self,
        count: u64,
        wanted: Wanted,
        mut take: impl FnMut(&Record) -> Result<()>,
    ) -> Result<()> {
        let mut seen = 0;
        self.each(wanted, |record| {
            seen += 1;
            take(record).map(|()| true)
        })?;
        if seen == count { Ok(()) } else { Err(changed()) }
    }

    pub fn each_header(&self, take: impl FnMut(&mut dyn Iterator<Item = &str>)) -> Result<()> {
        let context = Context::new(self.resources)?;
        self.input.each_header(&self.scan(&context), &context, take)
    }

    fn scan(&self, context: &Context) -> Scan<'_> {
        let memory = context.budget.limit() / 8;
        Scan { domain: self.domain, classes: false, extras: &self.extras, threads: 1, memory }
    }
}

pub fn changed() -> Error {
    Error::input("the input changed between the search and its second reading").with_hint(message!(
        "run {} and {} on a copy of the input",
        Setting::Covered,
        Setting::Plot
    ))
}
