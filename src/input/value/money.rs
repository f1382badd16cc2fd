//! Amounts of money, as ledgers and spreadsheets print them.

use std::borrow::Cow;

const SIGNS: &str = "$€£¥￥₹₩₽₺₪₫฿₴₦₱₡₲₸円元";
/// Any three capitals could be a unit or a multiplier, so only these are taken for currencies.
const CODES: &str = "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS \
    INR ISK JPY KES KRW MXN MYR NGN NOK NZD PEN PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD \
    UAH USD VND ZAR kr Kr zł Kč Ft Fr Rs Rp RM lei";
/// Two ways to write one currency.
const SYNONYMS: [(&str, &str); 8] = [
    ("euro", "€"),
    ("￥", "¥"),
    ("USD", "$"),
    ("US$", "$"),
    ("EUR", "€"),
    ("GBP", "£"),
    ("JPY", "¥"),
    ("INR", "₹"),
];
const DASHES: [char; 4] = ['-', '\u{2212}', '\u{2013}', '\u{2014}'];

/// An amount, taken apart.
#[derive(Debug, PartialEq)]
pub(in crate::input) struct Amount<'a> {
    /// The sign and the digits, with their marks as they were.
    pub number: Cow<'a, str>,
    pub currency: Option<&'a str>,
}

/// `text` without its currency, with 0 for a lone dash and a minus for brackets. Returns `None` if
/// it has none of those. What is left need not be a number.
pub(in crate::input) fn amount(text: &str) -> Option<Amount<'_>> {
    let (mut rest, mut currency, mut is_negative) = (text.trim(), None, false);
    loop {
        if let Some((found, inner)) = currency.is_none().then(|| without_currency(rest)).flatten() {
            (currency, rest) = (Some(found), inner.trim());
        } else if rest.strip_prefix(DASHES) == Some("") {
            return Some(Amount { number: "0".into(), currency });
        } else if let Some(inner) = (!is_negative).then(|| without_minus(rest)).flatten() {
            (is_negative, rest) = (true, inner.trim());
        } else {
            break;
        }
    }
    // As in `100,-`, a dash may stand for no cents.
    let whole = rest
        .strip_suffix(DASHES)
        .and_then(|it| it.trim_end_matches(DASHES).strip_suffix([',', '.', '/']));
    let digits = whole.unwrap_or(rest);
    let number = if is_negative { format!("-{digits}").into() } else { digits.into() };
    let is_changed = currency.is_some() || number != text.trim();
    (is_changed && digits.starts_with(|it: char| it.is_ascii_digit() || it == '.' || it == ','))
        .then_some(Amount { number, currency })
}

fn without_minus(text: &str) -> Option<&str> {
    // Ledgers put the minus last.
    let before_minus =
        || text.strip_suffix('-').filter(|it| it.ends_with(|it: char| it.is_ascii_digit()));
    text.strip_prefix(DASHES)
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'))
        .or_else(before_minus)
}

/// The currency at either end of `text`, and the rest.
fn without_currency(text: &str) -> Option<(&str, &str)> {
    let is_part = |it: char| it.is_alphabetic() || SIGNS.contains(it);
    if let Some(after) = text.strip_prefix("US $") {
        return Some(("$", after));
    }
    let after = text.trim_start_matches(is_part);
    if let Some(currency) = known(&text[..text.len() - after.len()]) {
        let is_abbreviated = currency.ends_with(|it: char| it.is_lowercase());
        return Some((
            currency,
            after.strip_prefix('.').filter(|_| is_abbreviated).unwrap_or(after),
        ));
    }
    let text = text.strip_suffix('.').unwrap_or(text);
    let before = text.trim_end_matches(is_part);
    Some((known(&text[before.len()..])?, before))
}

/// The usual spelling of a currency.
fn known(word: &str) -> Option<&str> {
    // A country's letters may come before the dollar sign. M$ and K€ are multiples.
    let is_dollar = ["A", "AU", "C", "CA", "HK", "MX", "NT", "NZ", "R", "S", "US"]
        .contains(&word.strip_suffix('$').unwrap_or(""));
    let is_sign = word.chars().count() == 1 && SIGNS.contains(word);
    let synonym = SYNONYMS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|it| it.1);
    synonym
        .or((is_sign || is_dollar || word.len() > 1 && CODES.split(' ').any(|code| code == word))
            .then_some(word))
}
