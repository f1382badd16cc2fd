//! The patterns of `like` and `ilike`.

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    Character(char),
    /// `_`
    AnyCharacter,
    /// `%`
    AnyText,
}

#[derive(Clone, Debug)]
pub(in crate::input) struct Pattern {
    parts: Vec<Part>,
    ignores_case: bool,
}

impl Pattern {
    /// After `escape`, a character stands for itself.
    pub fn new(text: &str, escape: Option<char>, ignores_case: bool) -> Self {
        let (mut parts, mut characters) = (Vec::new(), text.chars());
        while let Some(character) = characters.next() {
            parts.push(match character {
                _ if Some(character) == escape => {
                    Part::Character(characters.next().unwrap_or(character))
                }
                '_' => Part::AnyCharacter,
                '%' => Part::AnyText,
                _ => Part::Character(character),
            });
        }
        Self { parts, ignores_case }
    }

    /// What every text that matches starts with.
    pub fn prefix(&self) -> String {
        let fixed = |part: &Part| match *part {
            Part::Character(character) if !self.ignores_case => Some(character),
            _ => None,
        };
        self.parts.iter().map_while(fixed).collect()
    }

    /// Only the last `%` ever takes more text, so the cost is at most the two lengths' product.
    pub fn matches(&self, text: &str) -> bool {
        let (mut parts, mut rest, mut retry) = (&self.parts[..], text.chars(), None);
        loop {
            let fits = match parts.first() {
                Some(Part::AnyText) => {
                    retry = Some((&parts[1..], rest.clone()));
                    true
                }
                Some(Part::AnyCharacter) => rest.next().is_some(),
                Some(&Part::Character(wanted)) => rest.next().is_some_and(|found| {
                    found == wanted
                        || self.ignores_case && found.to_lowercase().eq(wanted.to_lowercase())
                }),
                None if rest.as_str().is_empty() => return true,
                None => false,
            };
            if fits {
                parts = &parts[1..];
                continue;
            }
            let Some((after, start)) = &mut retry else { return false };
            if start.next().is_none() {
                return false;
            }
            (parts, rest) = (after, start.clone());
        }
    }
}
