//! Collects the keywords, which the library then resolves.

use std::collections::HashMap;
use std::ffi::OsString;
use std::ops::Deref;

use maxrs::{Error, ErrorKind, Message, Resources, Result, Setting};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::bridge::Bridge;

/// Made from a dict with the values of each keyword, as text. A switch has none.
#[derive(Clone)]
pub struct Options(maxrs::Options);

impl FromPyObject<'_, '_> for Options {
    type Error = PyErr;

    fn extract(keywords: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let mut options = maxrs::Options::new();
        for (name, values) in keywords.extract::<HashMap<String, Vec<OsString>>>()? {
            let unknown = || PyTypeError::new_err(format!("there is no keyword {name}"));
            let setting = Setting::from_name(&name).ok_or_else(unknown)?;
            options = options.with_switch(setting);
            options = values.into_iter().fold(options, |it, value| it.with(setting, value));
        }
        Ok(Self(options))
    }
}

impl Deref for Options {
    type Target = maxrs::Options;

    fn deref(&self) -> &maxrs::Options {
        &self.0
    }
}

impl Options {
    /// The names of the required classes, in the order of a result's class weights.
    pub fn classes(&self) -> Vec<String> {
        self.requirements().iter().flatten().map(|it| it.class().to_owned()).collect()
    }

    /// With a `bridge`, the work stops when Python raises an exception.
    pub fn resources(&self, bridge: Option<&Bridge>) -> Result<Resources> {
        let flag = bridge.map(|it| it.cancel_flag.clone());
        Ok(flag.into_iter().fold(self.0.resources()?, Resources::cancel_flag))
    }
}

pub fn usage(message: impl Into<Message>) -> Error {
    Error::new(ErrorKind::Usage, message)
}
