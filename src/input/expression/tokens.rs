//! Has `sqlparser` read an expression, within limits, and words its errors.

use sqlparser::ast::Expr;
use sqlparser::dialect::Dialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer, Whitespace};

use crate::input::value::shown::shown;
use crate::{Error, Result};

/// The levels to which brackets, functions and operators may nest.
pub(super) const MOST_DEPTH: usize = 40;
/// Names, keywords and operators. A chain of them is a tree as deep as it is long.
pub(super) const MOST_TERMS: usize = 4000;

/// Every other word is a name, so that a column may be called `floor`, `user` or `time`.
const KEYWORDS: [Keyword; 16] = {
    use Keyword::*;
    [AND, OR, NOT, IN, BETWEEN, LIKE, ILIKE, ESCAPE, IS, NULL, TRUE, FALSE, CASE, WHEN, THEN, ELSE]
};

/// SQL with none of any database's extensions.
#[derive(Debug)]
struct Plain;

impl Dialect for Plain {
    fn is_identifier_start(&self, character: char) -> bool {
        character.is_alphabetic() || "_#@".contains(character)
    }

    fn is_identifier_part(&self, character: char) -> bool {
        character.is_alphanumeric() || "_#@$".contains(character)
    }

    /// The parser would otherwise read a failed `not` or `case` again as a name, and lose the cause.
    fn is_reserved_for_identifier(&self, _: Keyword) -> bool {
        true
    }
}

pub(super) fn syntax_tree(text: &str) -> Result<Expr> {
    let dialect = Plain;
    let mut tokens = (Tokenizer::new(&dialect, text).tokenize_with_location())
        .map_err(|error| wrong_at(text, error.location, &error.message.to_lowercase()))?;
    // Read as a comment, the end of `a--1` would be dropped without a word.
    let is_comment = |token: &&TokenWithSpan| {
        use Whitespace::{MultiLineComment, SingleLineComment};
        matches!(token.token, Token::Whitespace(SingleLineComment { .. } | MultiLineComment(_)))
    };
    if let Some(comment) = tokens.iter().find(is_comment) {
        return Err(wrong_at(text, comment.span.start, "comments are not allowed"));
    }
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    let is_listed = |token: &Token| {
        matches!(token, Token::Comma | Token::Number(..) | Token::SingleQuotedString(_))
    };
    if tokens.iter().filter(|token| !is_listed(&token.token)).count() > MOST_TERMS {
        return Err(too_long());
    }
    keep_own_keywords(&mut tokens);

    let parser = Parser::new(&dialect).with_recursion_limit(MOST_DEPTH);
    let mut parser = parser.with_tokens_with_locations(tokens);
    match parser.parse_expr() {
        Ok(tree) => match parser.peek_token() {
            TokenWithSpan { token: Token::EOF, .. } => Ok(tree),
            more => Err(wrong_at(text, more.span.start, "expected an operator")),
        },
        Err(ParserError::RecursionLimitExceeded) => Err(too_deep()),
        Err(ParserError::ParserError(cause) | ParserError::TokenizerError(cause)) => {
            let (cause, place) = cause.rsplit_once(" at Line: ").unwrap_or((&cause, ""));
            let mut numbers = place.split(", Column: ").map(|it| it.parse().unwrap_or(0));
            let place = Location::new(numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
            let expected =
                cause.strip_prefix("Expected: ").and_then(|it| it.split(", found").next());
            let expected = expected
                .map(|it| if it.ends_with("after IS") { "null, true or false" } else { it });
            let cause =
                expected.map_or("this is out of place".into(), |it| format!("expected {it}"));
            Err(wrong_at(text, place, &cause))
        }
    }
}

fn keep_own_keywords(tokens: &mut [TokenWithSpan]) {
    let mut has_case = false;
    for index in 0..tokens.len() {
        let next = tokens.get(index + 1).map(|next| &next.token);
        let precedes_text = matches!(next, Some(Token::SingleQuotedString(_)));
        let Token::Word(word) = &mut tokens[index].token else { continue };
        has_case |= word.keyword == Keyword::CASE;
        let is_kept = match word.keyword {
            Keyword::END => has_case,
            Keyword::DATE | Keyword::TIME | Keyword::TIMESTAMP => precedes_text,
            keyword => KEYWORDS.contains(&keyword),
        };
        if !is_kept {
            word.keyword = Keyword::NoKeyword;
        }
    }
}

/// The error for `cause` at `place` in `text`. Line 0 stands for the end.
fn wrong_at(text: &str, place: Location, cause: &str) -> Error {
    let lines = text.split_inclusive('\n').take((place.line as usize).wrapping_sub(1));
    let before = lines.map(|line| line.chars().count()).sum::<usize>()
        + (place.column as usize).saturating_sub(1);
    let rest: String = text.chars().skip(before).collect();
    let place = match rest.is_empty() {
        true => format!("the end of {}", shown(text)),
        false => format!("character {}, before {}", before + 1, shown(rest)),
    };
    Error::usage(format!("{cause} at {place}"))
        .with_hint("put text in single quotes, and names with spaces or signs in double quotes")
}

pub(super) fn too_deep() -> Error {
    Error::usage(format!("the expression nests deeper than the limit of {MOST_DEPTH} levels"))
}

pub(super) fn too_long() -> Error {
    Error::usage(format!(
        "the expression has more names and operators than the limit of {MOST_TERMS}"
    ))
}
