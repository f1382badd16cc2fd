//! A cluster whose tasks run in turn, in this process.

use maxrs::bindings::{Cluster, Pass, Task, find_on, sum_on};
use maxrs::input::Time;
use maxrs::{Answer, Columns, Find, NamedColumn, Placement, Resources, Result, Source, Sum};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use crate::common::seeded;

#[derive(Clone, Debug)]
pub struct Row {
    pub x: f64,
    pub y: f64,
    pub weight: f64,
    pub class: Option<String>,
    pub group: Option<String>,
    pub account: Option<String>,
    pub cap: f64,
    pub time: Time,
}

impl Row {
    pub fn at((x, y): (f64, f64)) -> Self {
        Self {
            x,
            y,
            weight: 1.0,
            class: None,
            group: None,
            account: None,
            cap: 1.0,
            time: 0.into(),
        }
    }
}

/// `rows` as columns that are named like their fields.
pub fn columns(rows: Vec<Row>) -> Source<'static> {
    Source::batches(move |emit| {
        let numbers = |field: fn(&Row) -> f64| Vec::from_iter(rows.iter().map(field));
        let labels = |field: fn(&Row) -> &Option<String>| -> (Vec<u32>, Vec<String>) {
            let label =
                |(at, row)| field(row).clone().map_or((u32::MAX, String::new()), |it| (at, it));
            (0..).zip(&rows).map(label).unzip()
        };
        let [x, y, weights, caps] =
            [numbers(|it| it.x), numbers(|it| it.y), numbers(|it| it.weight), numbers(|it| it.cap)];
        let [classes, groups, accounts] =
            [labels(|it| &it.class), labels(|it| &it.group), labels(|it| &it.account)];
        let times = Vec::from_iter(rows.iter().map(|it| it.time));
        let named = [
            NamedColumn::labels("Group", &groups.0, &groups.1),
            NamedColumn::labels("account", &accounts.0, &accounts.1),
            NamedColumn::numbers("cap", &caps),
            NamedColumn::times("time", &times),
        ];
        emit(Columns::new(&x, &y).weights(&weights).classes(&classes.0, &classes.1).named(&named))
    })
}

/// It divides the rows into new parts for every pass.
pub struct InProcess<'a> {
    query: &'a Find,
    rows: Vec<Row>,
    memory: usize,
    partition_rows: u64,
    random: StdRng,
    /// Makes the source of one part.
    pub source: &'a dyn Fn(Vec<Row>) -> Source<'static>,
    /// Changes the rows after each pass.
    pub change: fn(&mut [Row]),
}

impl<'a> InProcess<'a> {
    pub fn new(query: &'a Find, rows: &[Row], memory: usize, partition_rows: u64) -> Self {
        let (rows, random) = (rows.to_vec(), seeded(partition_rows));
        Self { query, rows, memory, partition_rows, random, source: &columns, change: |_| {} }
    }

    pub fn find(&mut self) -> Result<(Answer, Vec<Pass>)> {
        let (query, resources) = (self.query, self.resources());
        find_on(self, query, &resources)
    }

    /// Asserts that one machine gives the same answer. Returns the results and the passes.
    pub fn compare_find(&mut self) -> (Vec<Placement>, Vec<Pass>) {
        let single =
            self.query.run((self.source)(self.rows.clone()), &self.resources().memory(1 << 26));
        let spread = self.find();
        self.compare(spread.unwrap(), single.unwrap())
    }

    /// The same for the windows at `sites`, or the `best` windows that cover them.
    pub fn compare_sum(&mut self, sites: &[(f64, f64)], best: bool) -> (Vec<Placement>, Vec<Pass>) {
        let (sum, resources) = (Sum::of(self.query.clone()), self.resources());
        let (sum, sites) = (if best { sum.best() } else { sum }, || Source::points(sites.to_vec()));
        let single = sum.run_at(
            (self.source)(self.rows.clone()),
            sites(),
            &self.resources().memory(1 << 26),
        );
        let spread = sum_on(self, &sum, sites(), &resources);
        self.compare(spread.unwrap(), single.unwrap())
    }

    fn compare(
        &self,
        (spread, passes): (Answer, Vec<Pass>),
        single: Answer,
    ) -> (Vec<Placement>, Vec<Pass>) {
        let [spread, single] = [spread, single].map(|mut answer| {
            let results: Vec<Placement> = answer.by_ref().map(Result::unwrap).collect();
            // Only one machine goes on to say which requirement is hardest.
            let short =
                |it: String| if it.starts_with("no window meets") { "unmet".into() } else { it };
            let warnings =
                std::collections::BTreeSet::from_iter(answer.warnings().into_iter().map(short));
            let rows = [answer.points(), answer.skipped_rows(), answer.filtered_rows()];
            let names = [answer.sizes().to_vec(), answer.group_columns().to_vec()];
            (results, (warnings, rows, [answer.total_weight(), answer.skipped_weight()], names))
        });
        let Self { query, memory, partition_rows, rows, .. } = self;
        let case = format!("{query:?}, {memory} bytes, {partition_rows} of {} rows", rows.len());
        for rank in 0..spread.0.len().max(single.0.len()) {
            assert_eq!(spread.0.get(rank), single.0.get(rank), "result {rank} of {case}");
        }
        assert_eq!(spread.1, single.1, "{case}");
        (spread.0, passes)
    }

    fn resources(&self) -> Resources {
        Resources::new().memory(self.memory).threads(1)
    }

    fn parts(&mut self) -> Vec<Source<'static>> {
        self.rows.shuffle(&mut self.random);
        let rows = self.rows.len().div_ceil(self.random.random_range(1..5)).max(1);
        let mut parts =
            Vec::from_iter(self.rows.chunks(rows).map(|part| (self.source)(part.to_vec())));
        parts.push((self.source)(Vec::new()));
        (self.change)(&mut self.rows);
        parts
    }
}

impl Cluster for InProcess<'_> {
    fn summarize(&mut self, plan: &[u8]) -> Result<Option<Vec<u8>>> {
        let task = Task { query: self.query, plan, resources: &self.resources(), number: 0 };
        task.merge(self.parts().into_iter().map(|part| task.summarize(part)), true)
    }

    fn shuffle(&mut self, plan: &[u8], partitions: usize) -> Result<Vec<Vec<u8>>> {
        let task = Task { query: self.query, plan, resources: &self.resources(), number: 0 };
        let mut shuffled = vec![Vec::new(); partitions];
        for part in self.parts() {
            let (packets, mut start) = (task.route(part)?, 0);
            for (&partition, &end) in packets.partitions.iter().zip(&packets.ends) {
                shuffled[partition as usize].push(Ok(packets.bytes[start..end as usize].to_vec()));
                start = end as usize;
            }
        }
        shuffled.into_iter().rev().map(|packets| task.solve(packets.into_iter())).collect()
    }

    fn parallelism(&self) -> usize {
        4
    }

    fn partition_rows(&self) -> Option<u64> {
        Some(self.partition_rows)
    }
}
