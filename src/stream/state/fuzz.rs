//! Feeds arbitrary bytes to the decoders of the manifest and of slab files.

use std::fs;
use std::path::Path;

use super::manifest::{Manifest, SlabEntry};
use super::{MANIFEST, slab_file};
use crate::base::context::Context;
use crate::stream::record::Record;
use crate::stream::{Session, Watch};
use crate::{Point, Resources, Window};

/// Makes a state of `bytes` in `directory`, which is emptied first, and runs a monitor on it.
///
/// The first byte chooses the kind of window, and whether the rest is a manifest or the records of
/// a slab. Checksums and lengths are made right, so that the decoders see what lies behind them.
pub fn fuzz_state(bytes: &[u8], directory: &Path) {
    let Some((&choice, content)) = bytes.split_first() else { return };
    fs::remove_dir_all(directory).ok();
    fs::create_dir_all(directory).unwrap();
    let watch = Watch::new(Window::rect(2.0, 2.0).unwrap());
    let watch = match choice / 2 % 5 {
        0 => watch.by_id().require("cafe=0.5".parse().unwrap()),
        1 => watch.last(8).top(2),
        2 => watch.within("100".parse().unwrap()),
        3 => watch.by_id().within("100".parse().unwrap()),
        _ => watch.all(),
    };
    let resources = Resources::new().memory(1 << 20).threads(1);
    if choice % 2 == 0 {
        let checksum = crc32fast::hash(content).to_le_bytes();
        fs::write(directory.join(MANIFEST), [content, &checksum].concat()).unwrap();
    } else {
        let file = [slab_file::header(true).as_slice(), content].concat();
        fs::write(slab_file::path_of(directory, 1), &file).unwrap();
        let (records, checksum) = (content.len() / size_of::<Record>(), crc32fast::hash(&file));
        let records = records as u64;
        let slab = SlabEntry { number: 1, records, last_seq: records, greatest_key: 0, checksum };
        let mut manifest =
            Manifest { query: watch.options(), slabs: vec![slab], ..Manifest::default() };
        (manifest.saved.next_seq, manifest.saved.live) = (records, u64::from(choice / 8));
        let disk = Context::new(&resources).unwrap().disk;
        manifest.write(&directory.join(MANIFEST), &disk).unwrap();
    }
    if let Ok(mut monitor) = watch.open(directory, &resources) {
        monitor.results().ok();
        let point = Point::new(0.0, 0.0);
        monitor.insert(&point).ok();
        monitor.insert_at(&point, "1".parse().unwrap()).ok();
        monitor.put("a", &point).ok();
        monitor.explain_requirements().ok();
        monitor.results().ok();
        Session::new(monitor).ok();
    }
}
