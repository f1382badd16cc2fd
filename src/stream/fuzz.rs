//! Feeds arbitrary bytes to the decoders of the manifest and of slab files.

use std::fs;
use std::path::Path;

use super::state::forge::forge;
use super::{Session, Watch};
use crate::{Point, Resources, Window};

/// Makes a state of `bytes` in `directory`, which is emptied first, and runs a monitor on it.
///
/// The first byte chooses the kind of window, and whether the rest is a manifest or the records of
/// a slab.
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
    forge(choice, content, watch.options(), directory);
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
