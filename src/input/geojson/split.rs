//! Cuts JSON into records, in bounded memory: the objects of a sequence, the items of an array, or
//! those of the array that holds the rows in a wrapper object.

use std::sync::Arc;

use super::record::{Record, without_nan};
use super::scanner::{FEATURES, Scanner, Unfinished};
use super::wrapper::{Notes, Stop, Wrapper};
use crate::base::context::Context;
use crate::base::message::message;
use crate::input::columns::is_same;
use crate::input::layers;
use crate::input::opener::Opener;
use crate::input::options::Options;
use crate::input::stream::Stream;
use crate::input::value::shown::shown;
use crate::{Error, Message, Result, Setting};

/// An array holds rows if one of the items that start within so many bytes has a position.
const EXAMINED_BYTES: usize = 64 << 10;

/// A record's place: "feature" or "line", and its number.
pub(super) type Place = (&'static str, u64);

pub(super) struct Splitter {
    scanner: Scanner,
    options: Arc<Options>,
    context: Context,
    /// The path of the array of rows, if the user has named it.
    layer: Option<String>,
    /// The paths of the arrays of rows so far. Without a `layer`, there must be only one.
    paths: Vec<String>,
    wrapper: Option<Wrapper>,
    array: Option<Array>,
    /// The numbers of records so far, outside arrays and in them.
    objects: u64,
    items: u64,
    /// The warning to give if the first object turns out to be the only one.
    doubt: Option<Message>,
    /// False once a wrapper names a reference system that is not longitude and latitude.
    pub in_degrees: bool,
}

#[derive(Clone, Copy)]
struct Array {
    is_wanted: bool,
    has_items: bool,
}

/// What an array in a top object holds.
#[derive(Clone, Copy, PartialEq)]
enum Contents {
    /// The rows, whatever else the object has.
    Rows,
    /// Objects with positions. They are the rows, unless the object has a position itself.
    Positions,
    /// No positions, but it has the path of rows, as on an empty page.
    PerhapsRows,
    Other,
}

impl Splitter {
    pub fn new(stream: Stream, layer: Option<&str>, opener: &Opener) -> Self {
        let (paths, wrapper, array, objects, items, doubt) = Default::default();
        Self {
            scanner: Scanner::new(stream),
            options: opener.options.clone(),
            context: opener.context.clone(),
            layer: layer.map(str::to_owned),
            paths,
            wrapper,
            array,
            objects,
            items,
            doubt,
            in_degrees: true,
        }
    }

    pub fn name(&self) -> &str {
        self.scanner.name()
    }

    /// Puts the next record in `record`. It waits for nothing after that.
    pub fn next(&mut self, record: &mut Vec<u8>) -> Result<Option<Place>> {
        let (len, place) = loop {
            match (self.scanner.peek()?, self.array) {
                (None, None) => return self.finish().map(|()| None),
                (Some(b'['), None) => self.enter_array(0, true),
                (Some(b']'), Some(_)) => self.leave_array()?,
                (_, Some(array)) => match self.item(array)? {
                    len if array.is_wanted => break (len, ("feature", self.items)),
                    len => self.scanner.consume(len),
                },
                (_, None) if self.scanner.skip_remark()? => {}
                (_, None) => {
                    if let Some(len) = self.top_object()? {
                        self.objects += 1;
                        break (len, ("line", self.scanner.line));
                    }
                }
            }
        };
        record.clear();
        let json = &self.scanner.ahead()[..len];
        match self.wrapper.as_ref().and_then(|wrapper| wrapper.as_object(json)) {
            Some(object) => *record = object,
            None => record.extend(json),
        }
        self.scanner.consume(len);
        Ok(Some(place))
    }

    /// The length of the array's next item.
    fn item(&mut self, array: Array) -> Result<usize> {
        if array.has_items {
            self.scanner.expect(b',', "a comma or ]")?;
            self.scanner.consume(1);
        }
        self.array = Some(Array { has_items: true, ..array });
        self.items += u64::from(array.is_wanted);
        if array.is_wanted && !self.wrapper.as_ref().is_some_and(Wrapper::names_columns) {
            self.scanner.expect(b'{', "an object, such as a GeoJSON feature,")?;
        } else {
            let mut spaces = 0;
            self.scanner.byte_at(&mut spaces)?;
            self.scanner.consume(spaces);
        }
        self.scanner.value_end(0)
    }

    /// The length of the object ahead if it is a record. If it is a wrapper, its rows are entered.
    fn top_object(&mut self) -> Result<Option<usize>> {
        self.scanner.expect(b'{', "an object, such as a GeoJSON feature,")?;
        // In a sequence of records, only a feature collection is looked for.
        let is_sequence = self.objects > 0 && self.paths.is_empty();
        if is_sequence && let Ok(len) = self.scanner.follow(0, true)? {
            return Ok(Some(len));
        }
        let (mut wrapper, mut at) = (Wrapper::default(), 1);
        loop {
            let path = match wrapper.walk(&mut self.scanner, &mut at)? {
                Stop::Array(path) => path,
                Stop::End => return Ok(Some(at)),
                Stop::Malformed(error) => {
                    return match self.scanner.follow(0, true)? {
                        Ok(len) => Ok(Some(len)),
                        Err(Unfinished::TooLong) => Err(self.scanner.too_long()),
                        Err(Unfinished::HasFeatures) => Err(error),
                    };
                }
            };
            let contents = self.contents(&wrapper, &path, at)?;
            if contents == Contents::Other
                && let Ok(end) = self.end_of(at)?
            {
                at = end;
            } else if let Some(len) = self.length_as_record(&path, contents)? {
                return Ok(Some(len));
            } else {
                return self.enter_member(wrapper, path, at, contents).map(|()| None);
            }
        }
    }

    /// The length of the object ahead, if it is a record although it has the array at `path`.
    fn length_as_record(&mut self, path: &str, contents: Contents) -> Result<Option<usize>> {
        if contents == Contents::Rows {
            return Ok(None);
        }
        let Ok(len) = self.end_of(0)? else { return Ok(None) };
        let json = String::from_utf8_lossy(&self.scanner.ahead()[..len]);
        let json = without_nan(&json);
        let Ok(record) = Record::parse(&json) else { return Ok(None) };
        let is_record = match contents {
            Contents::PerhapsRows if path == FEATURES => !record.is_collection(),
            _ => self.layer.is_none() && record.has_own_position(&self.options),
        };
        if is_record && contents == Contents::Positions && !record.is_feature() {
            self.doubt = Some(message!(
                "{}: the whole object is read as one point; to read the rows in it, pass {}",
                self.name(),
                Setting::Layer.set_to(shown(path))
            ));
        }
        Ok(is_record.then_some(len))
    }

    fn end_of(&mut self, start: usize) -> Result<Result<usize, Unfinished>> {
        self.scanner.follow(start, false)
    }

    /// Judges the array at `path`, whose bracket is at `start`, by its path and its first items.
    fn contents(&mut self, wrapper: &Wrapper, path: &str, start: usize) -> Result<Contents> {
        let is_collection =
            wrapper.notes.is_collection || wrapper.last_rows.as_deref() == Some(FEATURES);
        if self.is_layer(path) || is_collection && path == FEATURES {
            return Ok(Contents::Rows);
        }
        // Geometries are the parts of one geometry, or lie on the grid of TopoJSON.
        if is_collection || path.rsplit('.').next() == Some("geometries") {
            return Ok(Contents::Other);
        }
        let (mut at, openers) =
            (start + 1, if wrapper.names_columns() { &b"{["[..] } else { b"{" });
        while at - start < EXAMINED_BYTES && openers.contains(&self.scanner.byte_at(&mut at)?) {
            let end = self.scanner.value_end(at)?;
            let json = &self.scanner.ahead()[at..end];
            let object = wrapper.as_object(json);
            let json = String::from_utf8_lossy(object.as_deref().unwrap_or(json));
            match Record::parse(&without_nan(&json)) {
                Ok(item) if path == FEATURES && item.has_geometry() => return Ok(Contents::Rows),
                Ok(item) if item.has_position(&self.options) => return Ok(Contents::Positions),
                _ => at = end,
            }
            let has_comma = self.scanner.byte_at(&mut at)? == b',';
            at += usize::from(has_comma);
        }
        let is_known = path == FEATURES || self.paths.iter().any(|known| known == path);
        let is_known = is_known && wrapper.last_rows.is_none();
        Ok(if is_known { Contents::PerhapsRows } else { Contents::Other })
    }

    fn is_layer(&self, path: &str) -> bool {
        let key = path.rsplit('.').next().unwrap_or(path);
        self.layer.as_ref().is_some_and(|layer| is_same(layer, path) || is_same(layer, key))
    }

    fn is_wanted(&self, path: &str) -> bool {
        self.layer.is_none() || self.is_layer(path)
    }

    /// Enters the wrapper's array at `path`, to give its items or to pass over them.
    fn enter_member(
        &mut self,
        mut wrapper: Wrapper,
        path: String,
        at: usize,
        contents: Contents,
    ) -> Result<()> {
        let is_wanted = contents != Contents::Other && self.is_wanted(&path);
        if contents != Contents::Other {
            self.heed(wrapper.notes)?;
            if wrapper.last_rows.replace(path.clone()).as_ref() == Some(&path) {
                let message = format!("the JSON is not valid: it has {} twice", shown(path));
                return Err(self.scanner.placed(Error::input(message)));
            }
            let has_room = is_wanted || self.paths.len() <= layers::LISTED_LAYERS;
            if has_room && !self.paths.contains(&path) {
                self.paths.push(path);
            }
            let wanted = || self.paths.iter().map(String::as_str).filter(|it| self.is_wanted(it));
            if wanted().count() > 1 {
                return Err(layers::several(wanted()).at(self.name()));
            }
        }
        self.wrapper = Some(wrapper);
        self.enter_array(at, is_wanted);
        Ok(())
    }

    fn enter_array(&mut self, at: usize, is_wanted: bool) {
        self.scanner.consume(at + 1);
        self.array = Some(Array { is_wanted, has_items: false });
    }

    /// Goes on to the wrapper's next array, or past its end.
    fn leave_array(&mut self) -> Result<()> {
        self.scanner.consume(1);
        self.array = None;
        let Some(mut wrapper) = self.wrapper.take() else { return Ok(()) };
        let mut at = 0;
        let stop = wrapper.walk(&mut self.scanner, &mut at)?;
        self.scanner.consume(at);
        match stop {
            Stop::Malformed(error) => Err(error),
            // It was taken for a wrapper only because it is too long for a record.
            Stop::End if wrapper.last_rows.is_none() => Err(self.scanner.too_long()),
            Stop::End => self.heed(wrapper.notes),
            Stop::Array(path) => {
                let contents = self.contents(&wrapper, &path, 0)?;
                self.enter_member(wrapper, path, 0, contents)
            }
        }
    }

    fn heed(&mut self, notes: Notes) -> Result<()> {
        self.in_degrees &= !notes.is_projected;
        if notes.is_incomplete {
            self.context.warn(format!(
                "{} says exceededTransferLimit, so its server has more rows than it sent; fetch \
                 the rest, unless the next pages are among the inputs",
                self.name()
            ));
        }
        if notes.is_quantized && notes.is_collection {
            return Err(Error::input("its coordinates are quantized, which maxrs does not read")
                .at(self.name())
                .with_hint("query the server without quantizationParameters"));
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.context.warn_of(self.doubt.take().filter(|_| self.objects == 1));
        match &self.layer {
            Some(_) if self.paths.is_empty() => self.context.warn(layers::no_effect(self.name())),
            Some(layer) if !self.paths.iter().any(|path| self.is_layer(path)) => {
                let paths = self.paths.iter().map(String::as_str);
                return Err(layers::unknown(layer, paths).at(self.name()));
            }
            _ => {}
        }
        Ok(())
    }
}
