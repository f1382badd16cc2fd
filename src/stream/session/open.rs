//! Opens an input for a session, and finds where it resumes.

use super::Session;
use super::bookmark::{Bookmark, bytes_of};
use super::digest::Fingerprint;
use super::every::Every;
use super::feed::{Feed, Replay, Resume, TrackedFile, not_replayed};
use super::recognition::{InputFile, Recognition, marks_of_stream};
use crate::base::message::message;
use crate::input::Input;
use crate::stream::state::PYTHON_SIGNATURE;
use crate::stream::watch::Watch;
use crate::{Error, Result, Setting};

impl Watch {
    /// Checks that `input` names the columns that the query and `every` need, as
    /// [`Session::feed`] does.
    pub fn check_input(&self, input: &Input, every: Every) -> Result<()> {
        let has_times = input.names(Setting::Time);
        Err(Error::usage(if self.within.is_some() && !has_times {
            message!("{} needs {}, the column of times", Setting::Within, Setting::Time)
        } else if matches!(every, Every::Period(_)) && !has_times {
            message!(
                "a duration in {} needs {}, the column of times",
                Setting::Every,
                Setting::Time
            )
        } else if self.by_id && !input.names(Setting::Id) {
            let option = if input.names(Setting::Op) { Setting::Op } else { Setting::ById };
            message!("{} needs {}, the column that names each point", option, Setting::Id)
        } else {
            return Ok(());
        }))
    }
}

impl Session {
    /// Opens `input`. It is an error if it lacks a column that the query needs, or if rows that
    /// were read from it before have changed.
    pub fn feed(&mut self, input: &Input, every: Every, resume: Resume) -> Result<Feed> {
        self.monitor.watch().check_input(input, every)?;
        let mut feed = Feed::new(self.monitor.rows(input)?, every);
        let required =
            self.monitor.watch().requirements.first().filter(|_| !input.names(Setting::Class));
        feed.needs_classes =
            required.map(|it| if it.is_count() { Setting::RequireCount } else { Setting::Require });
        if self.monitor.watch().requirements.is_empty() && input.names(Setting::Class) {
            self.warnings.push(message!(
                "{} has no effect without {}",
                Setting::Class,
                Setting::Require
            ));
        }
        let names: Vec<_> = feed.rows.files().filter(|_| !input.is_supplied()).collect();
        feed.has_pipe = names.iter().any(|name| name.as_os_str() == "-" || !name.is_file());
        if !self.has_state() {
            return Ok(feed);
        }
        let mut files: Vec<_> =
            (0..).zip(&names).filter_map(|(index, name)| InputFile::new(index, name)).collect();
        let (are_all_files, inputs) = (!input.is_supplied() && !feed.has_pipe, names.len());
        let Bookmark { seq, stream, .. } = self.bookmark;
        if resume == Resume::Stream && seq > 0 && !are_all_files {
            feed.replay = Some(Replay { rows: seq, expected: stream, digest: 0 });
            self.warn_if_unchecked();
            return Ok(feed);
        }
        if resume != Resume::Never && are_all_files {
            self.adopt(&files, input, resume)?;
        }
        self.recognize(&mut files, input, resume)?;
        feed.files.resize_with(inputs, || None);
        for InputFile { index, name, place, .. } in files {
            feed.files[index] = place.map(|place| {
                let earlier = self.bookmark.files[place].read;
                TrackedFile { name, place, earlier, read: Fingerprint::default() }
            });
        }
        Ok(feed)
    }

    /// Where the stream has rows from memory, which no mark covers, `files` may hold the whole
    /// stream. If so, they get marks for it.
    fn adopt(&mut self, files: &[InputFile], input: &Input, resume: Resume) -> Result<()> {
        let Bookmark { seq, stream, has_piped_rows, .. } = self.bookmark;
        let marked =
            self.bookmark.files.iter().fold(0, |sum: u64, file| sum.saturating_add(file.read.rows));
        let must_match = resume == Resume::Stream && marked == 0;
        if marked >= seq || !must_match && (has_piped_rows || stream.is_none()) {
            return Ok(());
        }
        match marks_of_stream(files, &mut self.monitor.rows(input)?, seq, stream)? {
            Some(marks) => {
                // Another feed may refer to the old marks by their places.
                self.bookmark.files.iter_mut().for_each(|old| old.read = Fingerprint::default());
                self.bookmark.files.extend(marks);
                self.is_saved = false;
                self.warn_if_unchecked();
            }
            None if must_match => return Err(not_replayed(seq)),
            // That version did not record which files it read.
            None if self.monitor.note().starts_with(PYTHON_SIGNATURE) => self.warnings.push(
                format!("the input does not start with the {seq} rows that the state holds, so all of it continues the stream").into(),
            ),
            None => {}
        }
        Ok(())
    }

    fn warn_if_unchecked(&mut self) {
        if let Bookmark { seq, stream: None, .. } = self.bookmark {
            let warning = format!(
                "the first {seq} rows are passed over unchecked, as the state has no hash of them"
            );
            self.warnings.push(warning.into());
        }
    }

    /// Gives each file its old mark or a new one.
    fn recognize(&mut self, files: &mut [InputFile], input: &Input, resume: Resume) -> Result<()> {
        if files.is_empty() {
            return Ok(());
        }
        let directory = self.monitor.state_directory().and_then(|path| path.canonicalize().ok());
        let directory = directory.as_deref().map(bytes_of).unwrap_or_default();
        let mut marks = self.bookmark.files.clone();
        let mut recognition = Recognition::new(&mut marks, directory != self.bookmark.directory);
        recognition.by_identity(files);
        if resume != Resume::Never {
            recognition.by_rows(files, &mut self.monitor.rows(input)?)?;
        }
        self.warnings.append(&mut recognition.warnings);
        self.is_saved &= marks == self.bookmark.files;
        (self.bookmark.files, self.bookmark.directory) = (marks, directory);
        for file in files.iter_mut().filter(|file| file.place.is_none() || resume == Resume::Never)
        {
            let (unread, marks) = (file.mark(Fingerprint::default()), &mut self.bookmark.files);
            match file.place {
                Some(place) => marks[place] = unread,
                None => {
                    file.place = Some(marks.len());
                    marks.push(unread);
                }
            }
        }
        Ok(())
    }
}
