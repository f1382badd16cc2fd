//! What the name of a column says about it.

pub(super) const PLANAR: [&[&str]; 2] = [&["x"], &["y"]];
pub(super) const DEGREES: [&[&str]; 2] =
    [&["lon", "lng", "long", "longitude"], &["lat", "latitude"]];
pub(super) const GEOMETRY: &[&str] =
    &["geometry", "geom", "the_geom", "wkt", "wkb", "wkb_geometry"];

/// Further words for the two axes. These count inside a longer word too.
const LONG_WORDS: [&[&str]; 2] = [
    &[
        "longitude",
        "longitud",
        "längengrad",
        "lengtegraad",
        "経度",
        "经度",
        "經度",
        "경도",
        "долгота",
    ],
    &[
        "latitude",
        "lattitude",
        "latitud",
        "breitengrad",
        "breedtegraad",
        "緯度",
        "纬度",
        "위도",
        "широта",
    ],
];
/// Words for x and y in the plane, and the others that a name with one of them may have.
const PLANAR_WORDS: [&[&str]; 2] = [&["x", "easting", "xcoord"], &["y", "northing", "ycoord"]];
const POSITION_WORDS: [&str; 10] = [
    "coord",
    "coords",
    "coordinate",
    "point",
    "pos",
    "position",
    "location",
    "centroid",
    "utm",
    "m",
];
/// Words that differ between the two names of a pair.
const DIRECTIONS: [&str; 6] = ["north", "east", "n", "e", "x", "y"];
/// Words that only say how the degrees are written.
const NOTATIONS: [&str; 9] =
    ["decimal", "dec", "degrees", "degree", "deg", "dd", "wgs", "wgs84", "84"];
/// Words that make a column something else than a position.
const MEASURES: [&str; 10] =
    ["error", "err", "uncertainty", "accuracy", "precision", "std", "sd", "delta", "diff", "qc"];

/// A name that says longitude or latitude, such as `stop_lat` or `decimalLongitude`.
pub(super) struct Coordinate {
    /// 0 for a longitude and 1 for a latitude.
    pub axis: usize,
    /// Whether it has that only inside a word, as `gpslat` has, but `flat` too.
    pub is_joined: bool,
    /// The other words, which the two names of a pair share.
    rest: Vec<String>,
}

impl Coordinate {
    pub fn named(name: &str) -> Option<Self> {
        let mut rest = words(name);
        let mut found = rest.iter().enumerate().filter_map(|(index, word)| {
            (0..2).find_map(|axis| match DEGREES[axis].contains(&&**word) {
                true => Some((index, axis, String::new())),
                false => LONG_WORDS[axis]
                    .iter()
                    .find(|it| word.contains(**it))
                    .map(|it| (index, axis, word.replacen(it, "", 1))),
            })
        });
        let (is_joined, (index, axis, remainder)) = match found.next() {
            Some(first) => (false, found.all(|it| it.1 == first.1).then_some(first)?),
            None => (
                true,
                rest.iter().enumerate().find_map(|(index, word)| {
                    joined(word).map(|(axis, rest)| (index, axis, rest))
                })?,
            ),
        };
        rest[index] = remainder;
        rest.retain(|word| !word.is_empty() && !DIRECTIONS.contains(&&**word));
        (!rest.iter().any(|word| MEASURES.contains(&&**word))).then_some(Self {
            axis,
            is_joined,
            rest,
        })
    }

    /// What whole numbers are divided by, if the name ends as `latitudeE7` does.
    pub fn divisor(&self) -> Option<f64> {
        let powers = [("e5", 1e5), ("e6", 1e6), ("e7", 1e7)];
        powers.iter().find(|(word, _)| self.rest.last().is_some_and(|it| it == word)).map(|it| it.1)
    }

    /// Whether it does not say whose position it is, as `pickup_lat` does.
    fn is_general(&self) -> bool {
        self.rest.iter().all(|word| NOTATIONS.contains(&&**word))
    }
}

/// The axis that `word` ends in, or starts with before a notation, and the rest of it.
fn joined(word: &str) -> Option<(usize, String)> {
    (0..2).find_map(|axis| {
        let rest = DEGREES[axis].iter().find_map(|name| {
            word.strip_suffix(name).or(word.strip_prefix(name).filter(|it| NOTATIONS.contains(it)))
        });
        Some((axis, rest?.to_owned()))
    })
}

/// The indices of x and y, if just one pair of `names` is such as `POINT_X` and `POINT_Y`.
pub(super) fn planar_pair<'a>(names: impl Iterator<Item = &'a str>) -> Option<[usize; 2]> {
    let mut found = [Vec::new(), Vec::new()];
    for (index, mut words) in names.map(words).enumerate() {
        words.retain(|word| !POSITION_WORDS.contains(&&**word));
        for (found, names) in found.iter_mut().zip(PLANAR_WORDS) {
            found.extend(matches!(&words[..], [only] if names.contains(&&**only)).then_some(index));
        }
    }
    if let [&[x], &[y]] = found.each_ref().map(Vec::as_slice) { Some([x, y]) } else { None }
}

/// The indices of the longitude and latitude of each pair of like `names`. A general pair puts the
/// others out of the question.
pub(super) fn coordinate_pairs<'a>(names: impl Iterator<Item = &'a str>) -> Vec<[usize; 2]> {
    // No real table has more, and the pairing below is quadratic.
    const MOST_COORDINATES: usize = 200;
    let named =
        names.enumerate().filter_map(|(index, name)| Some((index, Coordinate::named(name)?)));
    let all: Vec<_> = named.take(MOST_COORDINATES).collect();
    let mut pairs = Vec::new();
    for (x, lon) in all.iter().filter(|(_, it)| it.axis == 0) {
        let partners = all.iter().filter(|(_, lat)| lat.axis == 1 && lat.rest == lon.rest);
        pairs.extend(partners.map(|(y, _)| ([*x, *y], lon.is_general())));
    }
    let has_general = pairs.iter().any(|pair| pair.1);
    pairs.into_iter().filter(|pair| pair.1 == has_general).map(|pair| pair.0).collect()
}

/// The words of `name` in lower case. One ends at punctuation, and where a capital or a digit
/// follows a small letter.
fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for character in name.chars().take(200) {
        let is_after_axis = || words.last().is_some_and(|it| DEGREES.concat().contains(&&**it));
        let starts_word = !last.is_alphanumeric()
            || last.is_lowercase() && character.is_uppercase()
            || character.is_ascii_digit() && is_after_axis();
        if character.is_alphanumeric() {
            words.extend(starts_word.then(String::new));
            words.last_mut().into_iter().for_each(|word| word.extend(character.to_lowercase()));
        }
        last = character;
    }
    words
}
