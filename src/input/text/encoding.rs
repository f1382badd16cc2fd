//! Brings text to UTF-8 where its bytes cannot be split as they are.
//!
//! A file that declares nothing is left alone, since UTF-8 and the Windows code pages agree on
//! digits and delimiters. Its cells are decoded one by one.

use std::io::{self, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::base::message::message;
use crate::input::stream::Stream;
use crate::{Error, Result, Setting};

/// `stream` without its byte-order mark, and in UTF-8 if its encoding is marked or `given`.
pub(in crate::input) fn decoded(
    mut stream: Stream,
    given: Option<&'static Encoding>,
) -> Result<Stream> {
    let start = stream.ahead();
    if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        return Err(Error::input("the text is in UTF-32, which maxrs does not read")
            .at(stream.name())
            .with_hint("convert it with: iconv -f utf-32 -t utf-8"));
    }
    let (encoding, mark_bytes) = match Encoding::for_bom(start) {
        Some(marked) => marked,
        None => (given.or_else(|| unmarked_utf16(start)).unwrap_or(UTF_8), 0),
    };
    stream.consume(mark_bytes);
    if encoding != UTF_8 {
        let decoder = encoding.new_decoder_without_bom_handling();
        stream = stream.through(encoding.name(), |bytes| {
            Ok(Transcoder { bytes, decoder: Some(decoder), text: Vec::new(), given: 0 })
        })?;
        stream.read_ahead()?;
    }
    Ok(stream)
}

/// Most characters of a table are ASCII, which in UTF-16 has a zero in every other byte.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let pairs = &start.as_chunks::<2>().0[..start.len().min(512) / 2];
    let zeros = [0, 1].map(|side| pairs.iter().filter(|pair| pair[side] == 0).count());
    let is_high =
        |side: usize| 2 * zeros[side] > pairs.len() && 20 * zeros[1 - side] <= pairs.len();
    [UTF_16BE, UTF_16LE].into_iter().zip(0..).find(|&(_, side)| is_high(side)).map(|found| found.0)
}

struct Transcoder {
    bytes: Stream,
    /// `None` once it has seen the end.
    decoder: Option<Decoder>,
    text: Vec<u8>,
    given: usize,
}

impl Read for Transcoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.text.len() {
            let Some(decoder) = &mut self.decoder else { return Ok(0) };
            let bytes =
                self.bytes.read_ahead_until(|it| !it.is_empty()).map_err(io::Error::other)?;
            let is_last = bytes.is_empty();
            self.text.resize(3 * bytes.len() + 32, 0);
            let (outcome, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, &mut self.text, is_last);
            if matches!(outcome, DecoderResult::Malformed(..)) {
                let name = decoder.encoding().name();
                let error = Error::input(message!(
                    "the {name} data is cut off or damaged: it has bytes that are no character; see {}",
                    Setting::Encoding
                ));
                return Err(io::Error::other(error.at(self.bytes.name())));
            }
            self.bytes.consume(read);
            self.text.truncate(written);
            self.given = 0;
            if is_last {
                self.decoder = None;
            }
        }
        let len = (&self.text[self.given..]).read(buffer)?;
        self.given += len;
        Ok(len)
    }
}
