//! The one place where a cell becomes a number.

use super::converter::Converter;
use super::fault::Fault;
use crate::base::context::lock;
use crate::base::message::message;
use crate::input::columns::{Kind, is_same};
use crate::input::doubts::Doubt;
use crate::input::value::cell::Cell;
use crate::input::value::number::{self, Mark, Spelling};
use crate::input::value::shown::shown;
use crate::input::value::{degrees, money};
use crate::{Decimal, Error, Result, Setting};

/// The words for false, and those for true.
const TRUTHS: [[&str; 5]; 2] = [["false", "f", "no", "n", "0"], ["true", "t", "yes", "y", "1"]];

impl Converter {
    /// The decimal mark of `column`, once that is settled.
    #[inline]
    pub fn mark(&self, column: usize) -> Option<Mark> {
        Some(self.conventions[column].mark.get()?.as_ref().ok()?.0)
    }

    /// The finite number in a `cell` of `column`, or `None` if it is missing.
    #[inline]
    pub fn number(&self, column: usize, cell: Cell<'_>) -> Result<Option<f64>, Fault> {
        let is = |what: &str| Fault::at(column, Error::input(format!("{} is {what}", shown(cell))));
        let number = match cell {
            Cell::Missing => return Ok(None),
            Cell::Text(text) => match self.plain_number(text, column, None)? {
                Some(number) => number,
                None if number::is_missing(text) => return Ok(None),
                None => self.dressed_number(text, column)?.ok_or_else(|| is("not a number"))?,
            },
            _ => cell.as_number().ok_or_else(|| is("not a number"))?,
        };
        if number.is_infinite() {
            Err(is("infinite"))
        } else {
            Ok(Some(number).filter(|n| !n.is_nan()))
        }
    }

    /// The same with all its digits, which an `f64` lacks for long ids and for nanoseconds.
    pub fn decimal(&self, column: usize, cell: Cell<'_>) -> Result<Option<Decimal>, Fault> {
        let Some(number) = self.number(column, cell)? else { return Ok(None) };
        let exact = match cell {
            Cell::Integer(integer) => Some(Decimal::new(integer, 0)),
            Cell::Decimal(decimal) => Some(decimal),
            Cell::Text(text) if text.len() > 15 => {
                let plain = number::respelled(text, self.mark(column).unwrap_or(Mark::Point));
                plain.and_then(|plain| plain.parse().ok())
            }
            _ => None,
        };
        Ok(exact.or_else(|| Decimal::from_f64(number)))
    }

    /// The cell as true or false, or `None` if it is missing.
    pub fn flag(&self, column: usize, cell: Cell<'_>) -> Result<Option<bool>, Fault> {
        let text = cell.label();
        let has_text = |words: &[&str; 5]| words.iter().any(|it| it.eq_ignore_ascii_case(&text));
        if let Some(truth) = TRUTHS.iter().position(has_text) {
            return Ok(Some(truth == 1));
        }
        let neither = |_| {
            Fault::at(column, Error::input(format!("{} is neither true nor false", shown(cell))))
        };
        Ok(self.number(column, cell).map_err(neither)?.map(|number| number != 0.0))
    }

    /// A number with more than digits: degrees in a coordinate, and money or a truth elsewhere.
    fn dressed_number(&self, text: &str, column: usize) -> Result<Option<f64>, Fault> {
        if let Some(axis) = self.roles.axis_of(column) {
            let Some(angle) = degrees::angle(text) else {
                // A spreadsheet may print any negative number in brackets.
                let negative = money::amount(text)
                    .filter(|it| it.currency.is_none() && it.number.starts_with('-'));
                return negative.map_or(Ok(None), |it| self.plain_number(&it.number, column, None));
            };
            if angle.axis.is_some_and(|own| own != axis) {
                let [own, wanted] = [1 - axis, axis].map(|axis| ["longitude", "latitude"][axis]);
                let error = Error::input(format!("{} is a {own}, not a {wanted}", shown(text)));
                let hint = message!(
                    "if the columns are swapped, name them with {} and {}",
                    Setting::Lon,
                    Setting::Lat
                );
                return Err(Fault::at(column, error.with_hint(hint)));
            }
            return Ok(Some(angle.degrees));
        }
        if let Some(truth) =
            TRUTHS.iter().position(|words| words[0].eq_ignore_ascii_case(text.trim()))
        {
            return Ok(Some(truth as f64));
        }
        let Some(amount) = money::amount(text) else { return Ok(None) };
        let number = self.plain_number(&amount.number, column, amount.currency)?;
        if let Some(currency) = amount.currency.filter(|_| number.is_some()) {
            self.check_currency(column, currency)?;
        }
        Ok(number)
    }

    fn check_currency(&self, column: usize, currency: &str) -> Result<(), Fault> {
        let first = self.conventions[column].currency.get_or_init(|| {
            let (name, mut all) = (&self.header.columns[column].name, lock(&self.run.currencies));
            let known = all.iter().find(|known| is_same(&known.0, name)).map(|it| it.1.clone());
            known.unwrap_or_else(|| {
                if let Some((first, other)) = all.iter().find(|known| known.1 != currency) {
                    self.raise(&Doubt::MixedCurrencies([
                        (shown(first), other.clone()),
                        (shown(name), currency.to_owned()),
                    ]));
                }
                all.push((name.clone(), currency.to_owned()));
                currency.to_owned()
            })
        });
        if first == currency {
            return Ok(());
        }
        let error = Error::input(format!("the column has amounts in both {first} and {currency}"));
        let hint = message!("convert them to one currency, or choose rows with {}", Setting::Where);
        Err(Fault::fatal(column, error.with_hint(hint)))
    }

    /// Digits and marks, which stood beside a `currency` if there is one.
    #[inline]
    pub(super) fn plain_number(
        &self,
        text: &str,
        column: usize,
        currency: Option<&str>,
    ) -> Result<Option<f64>, Fault> {
        if let Some(number) = self.mark(column).and_then(|mark| number::parse(text, mark)) {
            return Ok(Some(number));
        }
        if text.len() < 16 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') {
            return Ok(text.parse::<i64>().ok().map(|whole| whole as f64));
        }
        let settled = &self.conventions[column].mark;
        let settled = match number::spelling(text) {
            Spelling::NotANumber => return Ok(None),
            Spelling::Neutral(number) => return Ok(Some(number)),
            Spelling::Decides(mark) => settled.get_or_init(|| Ok((mark, false))),
            Spelling::Ambiguous(held) => {
                settled.get_or_init(|| Ok((self.guess_mark(text, held, column, currency)?, false)))
            }
        };
        let (mark, is_sure) = settled.clone().map_err(|error| Fault::fatal(column, error))?;
        number::parse(text, mark).map(Some).ok_or_else(|| {
            let (text, mark) = (shown(text), mark.name());
            let error = Error::input(format!("{text} is not a number with a decimal {mark}"));
            let hint = message!(
                "the column mixes two conventions; mend it, or name the mark in {}",
                Setting::Decimal
            );
            if is_sure {
                Fault::at(column, error)
            } else {
                Fault::fatal(column, error.with_hint(hint))
            }
        })
    }

    /// The decimal mark for `text`, whose one `held` character may also set thousands apart.
    fn guess_mark(
        &self,
        text: &str,
        held: Mark,
        column: usize,
        currency: Option<&str>,
    ) -> Result<Mark> {
        let (delimiter, number) = (self.header.delimiter, shown(text));
        let decides = |cell: Cell| match cell {
            Cell::Text(text) if let Spelling::Decides(mark) = number::spelling_of_amount(text) => {
                Some(mark)
            }
            _ => None,
        };
        // Amounts are often typed by hand, beside coordinates that a program wrote.
        let is_amount =
            currency.is_some() || delimiter == Some(b';') && self.roles.axis_of(column).is_none();
        if is_amount && let Some(mark) = self.search(&[column], decides)? {
            return Ok(mark);
        }
        let assumed = match self.usual_mark() {
            _ if matches!(currency, Some("$" | "£" | "¥" | "₹")) && held == Mark::Comma => {
                Some(Mark::Point)
            }
            None if held == Mark::Point && matches!(delimiter, None | Some(b',')) => Some(held),
            None => self.search(&self.numeric_columns(), decides)?,
            usual => usual,
        };
        match (assumed, held, delimiter) {
            (Some(Mark::Point), Mark::Point, _) if is_amount => {
                self.raise(&Doubt::PointForDecimals { number })
            }
            (Some(mark), ..) => return Ok(mark),
            (None, _, Some(b',')) => self.raise(&Doubt::CommaForThousands { number }),
            (None, Mark::Comma, _) | (None, _, Some(b';')) => {
                let held = held.name();
                return Err(Error::input(message!(
                    "the {held} in {number} may be a decimal mark or set thousands apart; say which \
                     mark is decimal with {}",
                    Setting::Decimal
                )));
            }
            (None, Mark::Point, _) => {}
        }
        Ok(Mark::Point)
    }

    /// The mark that the first rows show in the numbers used, or else in all.
    fn usual_mark(&self) -> Option<Mark> {
        let columns = &self.header.columns;
        let all = columns.iter().filter(|column| column.kind == Kind::Numbers);
        agreed(self.numeric_columns().into_iter().filter_map(|column| columns[column].mark))
            .or_else(|| agreed(all.filter_map(|column| column.mark)))
    }

    /// The columns in use that may hold numbers. Without a delimiter, no kinds are known.
    fn numeric_columns(&self) -> Vec<usize> {
        let mut used = self.roles.numeric();
        used.retain(|&it| {
            self.header.columns[it].kind == Kind::Numbers || self.header.delimiter.is_none()
        });
        used
    }
}

fn agreed(mut marks: impl Iterator<Item = Mark>) -> Option<Mark> {
    marks.next().filter(|&first| marks.all(|mark| mark == first))
}
