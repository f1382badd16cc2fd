//! Opens the files of one input, each with the converter for its cells.

use std::sync::{Arc, Mutex};

use super::columns::mixture::Mixture;
use super::columns::{Column, Roles};
use super::convert::{Converter, Lookahead, Run};
use super::files::Entry;
use super::opener::Opener;
use super::options::Options;
use super::records::Records;
use super::stream::Meter;
use super::supplied::Supplied;
use super::value::cell::Cells;
use crate::Result;
use crate::base::context::{Context, lock};
use crate::geometry::domain::Domain;

#[derive(Clone, Debug)]
pub(super) struct Reader {
    pub opener: Opener,
    /// A table in memory, which the one file only names.
    supplied: Option<Supplied>,
    mixture: Arc<Mixture>,
    run: Arc<Run>,
}

impl Reader {
    pub fn new(
        files: Arc<[Entry]>,
        options: Options,
        supplied: Option<Supplied>,
        context: &Context,
        memory: usize,
        is_live: bool,
    ) -> Self {
        let (meter, context) = (Meter::new(context, &files), context.clone());
        let run = Arc::new(Run::new(Arc::new(options), &context));
        let (options, doubts) = (run.options.clone(), run.doubts.clone());
        let opener = Opener { options, files, context, doubts, meter, memory, is_live };
        Self { opener, supplied, mixture: Arc::default(), run }
    }

    /// The rows of `file` and their converter, or `None` if it has no columns.
    pub fn open(
        &self,
        file: &Entry,
        domain: Domain,
    ) -> Result<Option<(Box<dyn Records>, Converter)>> {
        let (records, name) = self.records(file)?;
        if records.columns().is_empty() {
            return Ok(None);
        }
        let Opener { options, doubts, files, .. } = &self.opener;
        let header = records.header(name);
        let roles = Roles::find(options, &header, domain.in_degrees)?;
        self.mixture.add(&header, &roles, doubts);
        roles.doubt(&header).into_iter().for_each(|doubt| doubts.raise(&header.file, &doubt));
        let lookahead = Box::new(Rereader {
            reader: self.clone(),
            file: file.clone(),
            columns: header.columns.clone(),
            preview: Mutex::new(records.preview()),
        });
        let converter = Converter::new(header, roles, domain, self.run.clone(), Some(lookahead));
        // This reads the first rows twice, so the first file stands for all.
        if file.path == files[0].path {
            converter.doubt_columns();
        }
        Ok(Some((records, converter)))
    }

    fn records(&self, file: &Entry) -> Result<(Box<dyn Records>, String)> {
        match &self.supplied {
            Some(supplied) => Ok((supplied.open(&self.opener), file.name())),
            None => self.opener.open(file),
        }
    }
}

/// Reads one file again from its start, and then the other files that have its columns.
struct Rereader {
    reader: Reader,
    file: Entry,
    columns: Vec<Column>,
    /// The first rows of a pipe, which cannot be opened again.
    preview: Mutex<Option<Box<dyn Records>>>,
}

impl Lookahead for Rereader {
    fn visit(&self, columns: &[usize], is_done: &mut dyn FnMut(&dyn Cells) -> bool) -> Result<()> {
        let preview = lock(&self.preview).as_ref().and_then(|preview| preview.preview());
        let others = self.reader.opener.files.iter().filter(|file| file.path != self.file.path);
        let files = [&self.file].into_iter().chain(others).filter(|file| file.bytes.is_some());
        for records in preview
            .map(Result::<_>::Ok)
            .into_iter()
            .chain(files.map(|it| Ok(self.reader.records(it)?.0)))
        {
            let mut records = records?;
            let is_same = |&column: &usize| {
                records.columns().get(column).is_some_and(|it| it.name == self.columns[column].name)
            };
            if !columns.iter().all(is_same) {
                continue;
            }
            records.select(columns);
            while records.advance()? {
                if is_done(&*records) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
