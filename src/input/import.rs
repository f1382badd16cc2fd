//! Copies an input's rows to a point file.

use std::path::Path;

use super::builder::Input;
use super::options::Role;
use super::point_file::frame::{Header, MOST_NAME_BYTES, ROLES};
use super::point_file::import::{Imported, NAMES, Writer, check};
use super::rows::Rows;
use crate::base::context::Context;
use crate::base::message::message;
use crate::geometry::domain::Domain;
use crate::{Error, Resources, Result, Setting};

impl Input {
    /// Writes the usable rows, in their order, to a point file, which is good for any query and is
    /// read without parsing. The file appears whole or not at all.
    ///
    /// It keeps the position, weight and class, and the id, time and event if their columns are
    /// named. All keep their names, and the first three need not be named again.
    ///
    /// ```
    /// use maxrs::{Find, Resources, Window, input::Input};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let (text, points) = (folder.path().join("shops.csv"), folder.path().join("shops.maxrs"));
    /// std::fs::write(&text, "lon,lat,sales\n6.5,53.2,0.1\n6.6,53.2,0.2\n")?;
    /// Input::new([text]).weight("sales").import(&points, &Resources::new())?;
    ///
    /// let query = Find::new(Window::rect(0.1, 0.1)?);
    /// let mut answer = query.run(Input::new([points]), &Resources::new())?;
    /// assert_eq!(answer.next().unwrap()?.weight.to_string(), "0.3");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn import(&self, path: impl AsRef<Path>, resources: &Resources) -> Result<Imported> {
        let (path, context) = (path.as_ref(), Context::new(resources)?);
        context.begin_phase("import");
        let mut rows = self.rows_in(&context, Domain::FINITE)?;
        if rows.reads(path) {
            let message = format!("{} is both an input and the output", path.display());
            return Err(Error::usage(message));
        }
        rows.open_next()?;
        let mut writer = Writer::create(path, header_for(&rows, &context), &context)?;
        while let Some(row) = rows.next_row()? {
            match check(&row) {
                Ok(()) => writer.push(&row)?,
                Err(error) => rows.reject(error)?,
            }
        }
        let imported = writer.finish(rows.skipped_rows(), rows.warnings(), &context)?;
        Ok(Imported { filtered_rows: rows.filtered_rows(), ..imported })
    }
}

/// The columns of the first file. Weights and classes may turn up in later files alone.
fn header_for(rows: &Rows, context: &Context) -> Header {
    let in_degrees = rows.named_as_degrees();
    let mut columns = Vec::new();
    for (role, name) in ROLES.into_iter().zip(NAMES) {
        let fallback = match role {
            Role::X if in_degrees => Some("lon"),
            Role::Y if in_degrees => Some("lat"),
            Role::X | Role::Y => Some(name),
            _ => rows.may_gain(role).then_some(name),
        };
        let own = rows.name_of(role).filter(|own| own.len() <= MOST_NAME_BYTES);
        let has_column = rows.name_of(role).map(|_| name);
        columns.extend(own.or(has_column).or(fallback).map(|name| (role, name.to_owned())));
    }
    if rows.has_other_position() {
        context.warn(message!(
            "the file has x and y as well as longitude and latitude, and only x and y \
                 are kept; for sizes with a unit, import it with {} and {}",
            Setting::Lon,
            Setting::Lat
        ));
    }
    Header { in_degrees, columns }
}
