//! The items of `maxrs::generate`.

use std::fmt::Debug;
use std::str::FromStr;

use maxrs::*;

use super::AutoTraits;

fn event() {
    implements!(generate::Event: AutoTraits, Clone, Debug, PartialEq);
    let _: fn(u64, Point) -> generate::Event = generate::Event::Add;
    let _: fn(u64) -> generate::Event = generate::Event::Remove;
    let _ = |(generate::Event::Add(..) | generate::Event::Remove(..)): generate::Event| ();
}

fn planted() {
    implements!(generate::Planted: AutoTraits, Clone, Copy, Debug, PartialEq, Eq);
    fields!(generate::Planted, weight: Decimal, center: [Decimal; 2]);
}

fn sample() {
    implements!(generate::Sample: AutoTraits, Clone, Debug, PartialEq);
    fields!(generate::Sample, id: u64, time: u64, point: Point);
}

fn distribution() {
    implements!(generate::Distribution: AutoTraits, Clone, Copy, Debug, Default, PartialEq, Eq, FromStr<Err = Error>);
    let _ = [
        generate::Distribution::Uniform,
        generate::Distribution::Gaussian,
        generate::Distribution::Clustered,
    ];
}

fn generator() {
    implements!(generate::Generator: AutoTraits, Clone, Debug);
    fn events(
        it: &generate::Generator,
        count: u64,
        live: u64,
    ) -> Result<impl Iterator<Item = generate::Event> + Send + use<>> {
        generate::Generator::events(it, count, live)
    }
    fn planted(
        it: &generate::Generator,
        count: u64,
        planted: u64,
        side: f64,
    ) -> Result<(impl Iterator<Item = Point> + Send + use<>, generate::Planted)> {
        generate::Generator::planted(it, count, planted, side)
    }
    fn trajectories(
        it: &generate::Generator,
        objects: u64,
        samples: u64,
        speed: f64,
    ) -> Result<impl Iterator<Item = generate::Sample> + Send + use<>> {
        generate::Generator::trajectories(it, objects, samples, speed)
    }
    let _: fn(generate::Distribution) -> generate::Generator = generate::Generator::new;
    let _: fn(generate::Generator, f64) -> generate::Generator = generate::Generator::extent;
    let _: fn(generate::Generator, u64) -> generate::Generator = generate::Generator::seed;
    let _: fn(generate::Generator, u32) -> generate::Generator = generate::Generator::decimals;
    let _: fn(generate::Generator, u32, u32) -> generate::Generator = generate::Generator::weights;
    let _: fn(generate::Generator, u32) -> generate::Generator = generate::Generator::classes;
    fn points(
        it: &generate::Generator,
        count: u64,
    ) -> Result<impl Iterator<Item = Point> + Send + use<>> {
        generate::Generator::points(it, count)
    }
    fn arrivals(
        it: &generate::Generator,
        rate: f64,
    ) -> Result<impl Iterator<Item = f64> + Send + use<>> {
        generate::Generator::arrivals(it, rate)
    }
}
