//! Appends text and numbers to a buffer.

use std::fmt::{self, Display};

use crate::Decimal;

/// Appends to a buffer. The calls chain.
pub trait Append {
    /// `text` as it is.
    fn raw(&mut self, text: &str) -> &mut Self;

    /// `value` as it displays.
    fn show(&mut self, value: impl Display) -> &mut Self;

    /// The same as [`show`](Self::show), but faster.
    fn count(&mut self, value: u64) -> &mut Self {
        self.raw(itoa::Buffer::new().format(value))
    }

    /// The same as [`show`](Self::show), but faster.
    fn decimal(&mut self, value: Decimal) -> &mut Self;

    /// The shortest decimal that reads back as `value`, which must be finite.
    fn float(&mut self, value: f64) -> &mut Self;

    /// Each of `items` through `append`, with `separator` between them.
    fn joined<T>(
        &mut self,
        separator: &str,
        items: impl IntoIterator<Item = T>,
        mut append: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            append(self.raw(if index == 0 { "" } else { separator }), item);
        }
        self
    }
}

impl Append for Vec<u8> {
    #[inline]
    fn raw(&mut self, text: &str) -> &mut Self {
        self.extend_from_slice(text.as_bytes());
        self
    }

    #[inline]
    fn show(&mut self, value: impl Display) -> &mut Self {
        fmt::write(&mut Text(self), format_args!("{value}")).expect("a vector takes any text");
        self
    }

    #[inline]
    fn decimal(&mut self, value: Decimal) -> &mut Self {
        value.write_to(&mut Text(self)).expect("a vector takes any text");
        self
    }

    fn float(&mut self, value: f64) -> &mut Self {
        let mut buffer = ryu::Buffer::new();
        // Adding zero turns -0 into 0.
        let text = buffer.format(value + 0.0);
        self.raw(text.strip_suffix(".0").unwrap_or(text))
    }
}

struct Text<'a>(&'a mut Vec<u8>);

impl fmt::Write for Text<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.raw(text);
        Ok(())
    }
}
