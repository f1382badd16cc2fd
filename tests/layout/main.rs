//! Holds src/ to the layout that docs/architecture.md describes.

mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use source::{Crate, Segments};

/// A folder may import only from earlier layers.
const LAYERS: [&[&str]; 12] = [
    &["base"],
    &["geometry"],
    &["input"],
    &["store"],
    &["external"],
    &["search"],
    &["find", "stream", "track", "generate"],
    &["cluster"],
    &["report"],
    &["options"],
    &["bindings"],
    &["cli"],
];

type Faults = Vec<String>;

fn files_in(folder: &Path, prefix: &str) -> Vec<(String, String)> {
    let files = fs::read_dir(folder).unwrap().flat_map(|entry| {
        let path = entry.unwrap().path();
        let name = format!("{prefix}{}", path.file_name().unwrap().display());
        match path.is_dir() {
            true => files_in(&path, &format!("{name}/")),
            false if name.ends_with(".rs") => vec![(name, fs::read_to_string(path).unwrap())],
            false => vec![(name, String::new())],
        }
    });
    files.collect()
}

fn layer(module: &[String]) -> Option<usize> {
    let folder = module.first()?.as_str();
    LAYERS.iter().position(|folders| folders.contains(&folder))
}

/// Each module, with each module that it uses.
fn imports(source: &Crate) -> BTreeSet<(&Segments, Segments)> {
    let each = source.0.iter().flat_map(|(from, it)| it.paths.iter().map(move |path| (from, path)));
    each.map(|(from, path)| (from, source.resolve(from, path))).collect()
}

fn stray_files(source: &Crate) -> Faults {
    let is_placed = |path: &Segments, file: &str| match file.contains('/') {
        true => layer(path).is_some(),
        false => ["lib.rs", "main.rs"].contains(&file),
    };
    let strays = source.0.iter().filter(|(path, module)| !is_placed(path, &module.file));
    strays.map(|(_, module)| format!("{} is in no layer", module.file)).collect()
}

fn imports_from_later_layers(source: &Crate) -> Faults {
    let is_wrong = |from: &[String], to: &[String]| {
        layer(from).zip(layer(to)).is_some_and(|(own, other)| own <= other && from[0] != to[0])
    };
    let wrong = imports(source).into_iter().filter(|(from, to)| is_wrong(from, to));
    wrong.map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))).collect()
}

/// Circles among the modules of one parent. What a module's children import counts as its own.
fn circles(source: &Crate) -> Faults {
    let mut siblings: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (from, to) in imports(source) {
        if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
            siblings.entry(from[..=depth].join("::")).or_default().insert(to[..=depth].join("::"));
        }
    }
    let shortest_circle = |start: &String| {
        let (mut ways, mut seen) = (vec![vec![start.clone()]], BTreeSet::new());
        while !ways.is_empty() {
            let way = ways.remove(0);
            for next in siblings.get(way.last()?).into_iter().flatten() {
                if next == start {
                    return Some(format!("{} -> {start}", way.join(" -> ")));
                }
                // Each circle is found from its first module only.
                if next > start && seen.insert(next) {
                    ways.push([&way[..], std::slice::from_ref(next)].concat());
                }
            }
        }
        None
    };
    siblings.keys().filter_map(shortest_circle).collect()
}

fn flags_in_library_strings(source: &Crate) -> Faults {
    let starts_name = |text: &str| text.starts_with(|c: char| c.is_ascii_lowercase() || c == '{');
    let mut faults = Faults::new();
    // A `Setting` displays as its flag, and nothing else may.
    let may = |file: &str| file.starts_with("cli/") || file == "base/setting.rs";
    for module in source.0.values().filter(|module| !may(&module.file)) {
        let flags = module.strings.iter().filter(|it| it.split("--").skip(1).any(starts_name));
        faults.extend(flags.map(|text| format!("{} has {text}", module.file)));
    }
    faults
}

/// The one hidden item that is allowed is `bindings`, in lib.rs, and it is for Python alone.
fn hidden_items(source: &Crate) -> Faults {
    let mut faults = Faults::new();
    for module in source.0.values() {
        let hidden = module.attributes.iter().filter(|it| *it == "doc(hidden)");
        let hidden = hidden.skip(usize::from(module.file == "lib.rs"));
        faults.extend(hidden.map(|_| format!("{} hides an item", module.file)));
        if module.paths.iter().any(|path| path.starts_with(&["maxrs".into(), "bindings".into()])) {
            faults.push(format!("{} uses the bindings", module.file));
        }
    }
    faults
}

/// Checks that src/ has no fault, and that a small crate with every kind has the `expected` ones.
#[track_caller]
fn holds(check: fn(&Crate) -> Faults, expected: &[&str]) {
    let faulty = [
        ("lib.rs", "#[doc(hidden)] pub mod bindings; pub use find::Query as Find;"),
        ("loose.rs", ""),
        ("base/mod.rs", "pub use a::A; use crate::{base::b, Find};"),
        ("base/a.rs", "/// Pass --top.\nfn f() { super::b::g(\"pass --all\") }"),
        ("base/b.rs", "use super::A; #[cfg(test)] mod tests { use crate::track; }"),
        ("find/mod.rs", "#[doc(hidden)] pub struct Query;"),
        ("track/mod.rs", "use crate::find::{self, Query};"),
    ];
    assert_eq!(check(&Crate::new(faulty.map(|(name, text)| (name.into(), text.into())))), expected);

    let faults =
        check(&Crate::new(files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "")));
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_file_is_in_a_layer() {
    holds(stray_files, &["loose.rs is in no layer"]);
}

#[test]
fn a_folder_imports_only_earlier_layers() {
    holds(imports_from_later_layers, &["base imports find", "track imports find"]);
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    holds(circles, &["base::a -> base::b -> base::a"]);
}

#[test]
fn the_library_names_no_flag() {
    holds(flags_in_library_strings, &["base/a.rs has \"pass --all\""]);
}

#[test]
fn only_the_bindings_are_hidden() {
    holds(hidden_items, &["find/mod.rs hides an item"]);
}
