//! Budgets, tapes and the sort.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use maxrs_io::{BlockFile, Budget, Direction, Disk, Error, Result, Sorter, Tape, TapeWriter};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn disk(block_size: usize) -> Disk {
    Disk::new(block_size, std::env::temp_dir()).unwrap()
}

fn sort(numbers: &[u64], disk: &Disk, memory: usize, kept: usize) -> Result<Vec<u64>> {
    let mut sorter = Sorter::new(disk, &Budget::new(memory), memory)?;
    numbers.iter().try_for_each(|&number| sorter.push(number))?;
    sorter.finish_within(kept)?.collect()
}

fn shuffled(count: u64) -> Vec<u64> {
    (0..count).map(|index| index.wrapping_mul(0x9e37_79b9_7f4a_7c15)).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_sort_keeps_every_record(
        mut numbers in prop::collection::vec(0..500u64, 0..1500),
        block_size in 16..200usize,
        blocks in 3..12usize,
        files in 3..40usize,
        kept in 0..2000usize,
    ) {
        let sorted = sort(&numbers, &disk(block_size).with_file_limit(files), blocks * block_size, kept);
        numbers.sort_unstable();
        prop_assert_eq!(sorted.unwrap(), numbers);
    }

    #[test]
    fn tapes_grow_side_by_side_and_return_to_marks(
        lanes in prop::collection::vec(0..3usize, 0..300),
        skip in 0..100usize,
    ) {
        let (file, budget) = (BlockFile::create(&disk(40)).unwrap(), Budget::new(120));
        let mut writers = [0; 3].map(|_| TapeWriter::new(&file, &budget).unwrap());
        for (index, &lane) in lanes.iter().enumerate() {
            writers[lane].push(index as u64).unwrap();
        }
        for (lane, tape) in writers.map(|writer| writer.finish().unwrap()).iter().enumerate() {
            let expected = (0..lanes.len() as u64).filter(|&index| lanes[index as usize] == lane);
            let expected: Vec<u64> = expected.skip(skip).collect();
            let mut reader = Tape::<u64>::at(&file, tape.address()).read(&budget).unwrap();
            reader.by_ref().take(skip).for_each(drop);
            let mark = reader.mark();
            for _ in 0..2 {
                prop_assert_eq!(&reader.by_ref().collect::<Result<Vec<_>>>().unwrap(), &expected);
                reader.seek(mark).unwrap();
            }
        }
    }
}

#[test]
fn the_number_of_passes_follows_from_memory() {
    let numbers = shuffled(200_000);
    let passes = |blocks: usize| {
        let disk = disk(4096);
        sort(&numbers, &disk, blocks * 4096, usize::MAX).unwrap();
        let transfers = disk.transfers();
        assert_eq!(transfers.blocks_read, transfers.blocks_written);
        transfers.blocks_written as f64 / (size_of_val(numbers.as_slice()) / 4096) as f64
    };
    assert_eq!(passes(500), 0.0);
    assert!((1.0..1.05).contains(&passes(32)));
    // 56 runs and a fan-in of 6.
    assert!((2.0..3.0).contains(&passes(8)));
}

#[test]
fn the_sort_keeps_to_the_file_limit() {
    let (plain, fewest) = (disk(64).with_file_limit(100), Arc::new(AtomicUsize::new(100)));
    let (watched, seen) = (plain.clone(), Arc::clone(&fewest));
    let disk = plain.with_file_limit(6).with_hook(move |_| {
        seen.fetch_min(watched.spare_files(), Relaxed);
        Ok(())
    });
    assert!(sort(&shuffled(20_000), &disk, 2048, usize::MAX).unwrap().is_sorted());
    assert_eq!(100 - fewest.load(Relaxed), 6);
}

#[test]
fn a_failure_at_any_transfer_is_an_error() {
    let (numbers, whole) = (shuffled(300), disk(64));
    sort(&numbers, &whole, 256, usize::MAX).unwrap();
    for failing in 0..2 * whole.transfers().blocks_written {
        let count = AtomicU64::new(0);
        let disk = disk(64).with_hook(move |_| match count.fetch_add(1, Relaxed) == failing {
            true => Err(io::ErrorKind::StorageFull.into()),
            false => Ok(()),
        });
        let error = sort(&numbers, &disk, 256, usize::MAX).unwrap_err();
        assert!(error.to_string().contains("a working file in"), "{error}");
    }
}

#[test]
fn reservations_return_on_drop() {
    let budget = Budget::new(100);
    let part = budget.carve(60).unwrap();
    let mut held = part.reserve(50).unwrap();
    assert!(matches!(held.resize(61), Err(Error::OutOfBudget { needed: 11, available: 10, .. })));
    drop(part);
    assert_eq!(budget.available(), 40);
    drop(held);
    assert_eq!(budget.available(), 100);
}

#[test]
fn phases_add_up_by_name() {
    let disk = disk(10);
    for (phase, direction) in
        [("a", Direction::Read), ("b", Direction::Write), ("a", Direction::Read)]
    {
        disk.begin_phase(phase);
        disk.count(direction, 25).unwrap();
    }
    let phases = disk.phases();
    let counts =
        phases.iter().map(|p| (p.name, p.transfers.blocks_read, p.transfers.blocks_written));
    assert_eq!(Vec::from_iter(counts), [("a", 5, 0), ("b", 0, 3)]);
}
