//! Random streams, with a plain model of which points are live.

use maxrs::input::{Duration, Time};
use maxrs::stream::{Monitor, Watch};
use maxrs::{Boundary, Point, Requirement, Window};
use rand::Rng;
use rand::rngs::StdRng;

use crate::brute_force::{CLASSES, Dot, Question};
use crate::random::pick;

#[derive(Clone, Copy, Debug)]
pub enum Live {
    All,
    Last(usize),
    Within(i64),
    /// With so many different ids.
    ById(i64),
    /// With so many ids, which expire when they are silent for as long.
    Heard(i64),
}

#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// `None` for a removal.
    pub dot: Option<Dot>,
    /// The time or the id.
    pub key: i64,
    /// The time, where the key is an id.
    pub time: i64,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub question: Question,
    pub live: Live,
    /// Whether the lattice is that of the whole numbers, on which windows are a few steps wide.
    coarse: bool,
    extent: i64,
    most_weight: i64,
    /// How many points in fifteen have no weight.
    weightless: u32,
    /// How far the points' middle moves for each hundred events.
    drift: i64,
}

pub fn time(value: i64) -> Time {
    value.to_string().parse().unwrap()
}

pub fn duration(value: i64) -> Duration {
    value.to_string().parse().unwrap()
}

impl Scenario {
    /// A stream with about `size` live points, and requirements on so many `classes`.
    pub fn new(random: &mut StdRng, size: usize, classes: usize) -> Self {
        let side = |random: &mut StdRng| pick(random, &[1, 2, 3, 4, 7, 12, 40]);
        let (width, height, most_weight) =
            (side(random), side(random), pick(random, &[1, 1, 3, 50]));
        let needs = (0..classes).map(|_| random.random_range(0..=2 * most_weight)).collect();
        let count = random.random_range(size / 4..=size).max(1);
        let (time, ids) = (Live::Within(count as i64), Live::ById(count as i64 * 3 / 2));
        Self {
            question: Question { width, height, closed: random.random(), needs, counted: 0 },
            live: pick(
                random,
                &[
                    Live::All,
                    Live::Last(count),
                    Live::Last(count),
                    time,
                    ids,
                    ids,
                    Live::Heard(count as i64),
                ],
            ),
            coarse: random.random(),
            extent: pick(random, &[1, 2, 4, 8]) * (size as i64).isqrt() / 2,
            most_weight,
            weightless: 1,
            drift: pick(random, &[0, 0, 10]),
        }
    }

    /// This stream, with some of its requirements on numbers of points.
    pub fn counting(mut self, random: &mut StdRng) -> Self {
        let Question { needs, counted, .. } = &mut self.question;
        *counted = random.random_range(1..1 << needs.len());
        for (class, need) in needs.iter_mut().enumerate() {
            *need = if *counted >> class & 1 == 1 { random.random_range(0..=4) } else { *need };
        }
        Self { weightless: pick(random, &[1, 7]), ..self }
    }

    pub fn window(&self) -> Window {
        let Question { width, height, closed, .. } = self.question;
        let window = Window::rect(width as f64, height as f64).unwrap();
        let window = window.boundary(if closed { Boundary::Closed } else { Boundary::Open });
        if self.coarse { window.resolution(1.into()) } else { window }
    }

    pub fn requirements(&self) -> impl Iterator<Item = Requirement> {
        let requirement = |(bit, &need): (usize, &i64)| match self.question.counted >> bit & 1 {
            0 => Requirement::new(CLASSES[bit], need as f64),
            _ => Requirement::count(CLASSES[bit], need as u64),
        };
        self.question.needs.iter().enumerate().map(requirement).map(Result::unwrap)
    }

    pub fn watch(&self) -> Watch {
        self.watch_of(self.window())
    }

    pub fn watch_of(&self, window: Window) -> Watch {
        let watch = Watch::new(window).class_separator("|");
        let watch = self.requirements().fold(watch, Watch::require);
        match self.live {
            Live::All => watch,
            Live::Last(count) => watch.last(count as u64),
            Live::Within(age) => watch.within(duration(age)),
            Live::ById(_) => watch.by_id(),
            Live::Heard(age) => watch.by_id().within(duration(age)),
        }
    }

    /// Enough events to turn `size` live points over a few times.
    pub fn events(&self, random: &mut StdRng, size: usize) -> Vec<Event> {
        let count = if matches!(self.live, Live::All) { size } else { 4 * size };
        (0..count as i64).map(|number| self.event(random, number)).collect()
    }

    fn event(&self, random: &mut StdRng, number: i64) -> Event {
        let extent = pick(random, &[self.extent, self.extent, self.extent, self.extent / 4]);
        let extent = if random.random_ratio(1, 60) { 1_000_000 } else { extent };
        let [x, y] = [(); 2].map(|()| random.random_range(-extent..=extent));
        let weight = random.random_range(1..=self.most_weight)
            * i64::from(random.random_ratio(15 - self.weightless, 15));
        let classes = pick(random, &[0, 0, 1, 1, 2, 2, 4, 3, 7]);
        let dot = Some(Dot { x: x + number * self.drift / 100, y, weight, classes });
        match self.live {
            Live::All | Live::Last(_) => Event { dot, key: 0, time: 0 },
            Live::Within(age) => {
                let delay = pick(random, &[0, 0, 2, age + age / 4]);
                Event { dot, key: number - random.random_range(0..=delay), time: 0 }
            }
            Live::ById(ids) => Event {
                dot: dot.filter(|_| random.random_ratio(2, 3)),
                key: random.random_range(0..=ids),
                time: 0,
            },
            Live::Heard(age) => {
                let delay = pick(random, &[0, 0, 2, age + age / 4]);
                Event {
                    dot: dot.filter(|_| random.random_ratio(9, 10)),
                    key: random.random_range(0..=age),
                    time: number - random.random_range(0..=delay),
                }
            }
        }
    }

    pub fn apply(&self, event: &Event, monitor: &mut Monitor) -> maxrs::Result<()> {
        self.apply_as(event, monitor, point)
    }

    /// Applies `event`, with the point that `point` makes of its dot.
    pub fn apply_as(
        &self,
        event: &Event,
        monitor: &mut Monitor,
        point: impl Fn(&Dot) -> Point,
    ) -> maxrs::Result<()> {
        // Long ids are hashed, and short ones are not.
        let id = || format!("{:01$}", event.key, if event.key % 3 == 0 { 20 } else { 1 });
        match (self.live, event.dot.as_ref().map(point)) {
            (_, None) => monitor.remove(&id()).map(drop),
            (Live::ById(_), Some(point)) => monitor.put(&id(), &point),
            (Live::Heard(_), Some(point)) => {
                monitor.put_at(&id(), &point, time(event.time)).map(drop)
            }
            (Live::Within(_), Some(point)) => monitor.insert_at(&point, time(event.key)).map(drop),
            (_, Some(point)) => monitor.insert(&point),
        }
    }

    /// The points that are live after `events`, oldest first.
    pub fn live_after(&self, events: &[Event]) -> Vec<Dot> {
        if let Live::Heard(age) = self.live {
            return heard_within(events, age);
        }
        let latest = events.iter().map(|event| event.key).max().unwrap_or(0);
        let mut seen = std::collections::HashSet::new();
        let newest_first = events.iter().rev().enumerate().filter(|(age, event)| match self.live {
            Live::All => true,
            Live::Last(count) => *age < count,
            Live::Within(duration) => event.key > latest - duration,
            Live::ById(_) | Live::Heard(_) => seen.insert(event.key),
        });
        let mut dots: Vec<Dot> = newest_first.filter_map(|(_, event)| event.dot).collect();
        dots.reverse();
        dots
    }
}

/// The objects that were heard of within `age`, the one that moved last at the end.
fn heard_within(events: &[Event], age: i64) -> Vec<Dot> {
    let (mut objects, mut latest) = (std::collections::HashMap::new(), i64::MIN / 2);
    for (number, &Event { dot, key, time }) in events.iter().enumerate() {
        match dot {
            None => drop(objects.remove(&key)),
            Some(dot) if time > latest - age => {
                let heard = objects.get(&key).map_or(time, |&(_, _, heard)| time.max(heard));
                objects.insert(key, (number, dot, heard));
                latest = latest.max(time);
            }
            Some(_) => {}
        }
    }
    let mut live: Vec<_> = objects.into_values().filter(|it| it.2 > latest - age).collect();
    live.sort_by_key(|it| it.0);
    live.into_iter().map(|it| it.1).collect()
}

pub fn point(dot: &Dot) -> Point {
    let names = (0..3).filter(|class| dot.classes >> class & 1 == 1).map(|class| CLASSES[class]);
    let point = Point::new(dot.x as f64, dot.y as f64).with_weight(dot.weight as f64);
    point.with_class(names.collect::<Vec<_>>().join("|"))
}
