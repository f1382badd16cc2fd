use std::str::FromStr;

use crate::{Error, Result};

/// How results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `text`: a table for people.
    Text,
    /// `json`: one object, with the results and facts about the run.
    Json,
    /// `jsonl`: one object a line.
    Jsonl,
    /// `csv`: one row a line, under a header.
    Csv,
    /// `geojson`: a feature collection.
    Geojson,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "text" => Ok(Self::Text),
            "json" => Ok(Self::Json),
            "jsonl" => Ok(Self::Jsonl),
            "csv" => Ok(Self::Csv),
            "geojson" => Ok(Self::Geojson),
            _ => Err(Error::usage(format!(
                "the formats are text, json, jsonl, csv and geojson, not {text:?}"
            ))),
        }
    }
}
