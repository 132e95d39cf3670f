//! The text of a query, by recursive descent.
//!
//! ```text
//! any  = all ("or" all)*
//! all  = term ("and"? term)*
//! term = "not" term | "(" any ")" | text operator text | text
//! ```

use std::iter::Peekable;
use std::str::FromStr;

use crate::base::{Error, Result};

/// Far more than anybody writes, and far less than would exhaust the stack.
const DEEPEST: usize = 100;
const QUOTES: [char; 3] = ['"', '“', '”'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// The longer spellings come first.
const OPERATORS: [(&str, Operator); 7] = [
    ("==", Operator::Equal),
    ("!=", Operator::NotEqual),
    ("<=", Operator::AtMost),
    (">=", Operator::AtLeast),
    ("=", Operator::Equal),
    ("<", Operator::Less),
    (">", Operator::Greater),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub key: String,
    pub operator: Operator,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Open,
    Close,
    Or,
    And,
    Not,
    Word(String),
    /// With the offset of its value.
    Compare(Comparison, usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Word(String),
    Compare(Comparison),
    Not(Box<Expression>),
    All(Vec<Expression>),
    Any(Vec<Expression>),
}

/// A well-formed query for parts.
#[derive(Clone, Debug, PartialEq)]
pub struct PartQuery(Vec<Token>);

impl FromStr for PartQuery {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let tokens: Vec<_> = tokens(text)?.into_iter().map(|(_, token)| token).collect();
        parse(tokens.clone())?;
        Ok(Self(tokens))
    }
}

impl PartQuery {
    /// The expression. A value that does not `exist` takes in the words after it if that makes one
    /// that does, so that `Level=Level 1` needs no quotes.
    pub(super) fn expression(&self, exists: impl Fn(&str, &str) -> bool) -> Expression {
        const MOST_JOINED: usize = 8;
        let (mut joined, mut rest) = (Vec::new(), &self.0[..]);
        while let Some(mut token) = rest.split_off_first().cloned() {
            if let Token::Compare(Comparison { key, value, .. }, _) = &mut token
                && matches!(rest.first(), Some(Token::Word(_)))
                && !exists(key, value)
            {
                let words = rest.iter().take(MOST_JOINED).map_while(|token| match token {
                    Token::Word(word) => Some(word.as_str()),
                    _ => None,
                });
                let words: Vec<_> = words.collect();
                let with = |count: usize| (count, format!("{value} {}", words[..count].join(" ")));
                let longest = (1..=words.len()).rev().map(with).find(|(_, all)| exists(key, all));
                if let Some((count, all)) = longest {
                    (*value, rest) = (all, &rest[count..]);
                }
            }
            joined.push(token);
        }
        parse(joined).expect("taking in words leaves it well formed")
    }
}

fn fault(cause: impl Into<String>) -> Error {
    Error::invalid_argument(cause)
}

/// The tokens, each with its offset.
pub fn tokens(query: &str) -> Result<Vec<(usize, Token)>> {
    let (mut tokens, mut rest) = (Vec::new(), query.trim_start());
    while !rest.is_empty() {
        let offset = query.len() - rest.len();
        let token = if let Some(after) = rest.strip_prefix(['(', ')']) {
            if std::mem::replace(&mut rest, after).starts_with('(') {
                Token::Open
            } else {
                Token::Close
            }
        } else if let Some((sign, _)) = operator(rest) {
            return Err(fault(format!("`{sign}` needs a key before it, as in Width{sign}0.2")));
        } else {
            let is_quoted = rest.starts_with(QUOTES);
            let word = text(&mut rest, |rest| operator(rest).is_some())?;
            match operator(rest.trim_start()) {
                Some((sign, operator)) => {
                    rest = rest.trim_start()[sign.len()..].trim_start();
                    if rest.is_empty() || rest.starts_with(['(', ')', '=', '<', '>']) {
                        return Err(fault(format!("`{word}{sign}` needs a value after it")));
                    }
                    let offset = query.len() - rest.len();
                    let value = text(&mut rest, |_| false)?;
                    Token::Compare(Comparison { key: word, operator, value }, offset)
                }
                None if is_quoted => Token::Word(word),
                None => keyword(&word).unwrap_or(Token::Word(word)),
            }
        };
        tokens.push((offset, token));
        rest = rest.trim_start();
    }
    Ok(tokens)
}

fn operator(rest: &str) -> Option<(&'static str, Operator)> {
    OPERATORS.into_iter().find(|(sign, _)| rest.starts_with(sign))
}

fn keyword(word: &str) -> Option<Token> {
    let keywords = [("or", Token::Or), ("and", Token::And), ("not", Token::Not)];
    keywords.into_iter().find(|(name, _)| word.eq_ignore_ascii_case(name)).map(|(_, token)| token)
}

/// Takes a text in quotes off `rest`, or else all up to a space, a bracket or where it `ends`.
fn text(rest: &mut &str, ends: impl Fn(&str) -> bool) -> Result<String> {
    let Some(inside) = rest.strip_prefix(QUOTES) else {
        let is_end = |&(at, letter): &(usize, char)| {
            letter.is_whitespace() || "()".contains(letter) || ends(&rest[at..])
        };
        let end = rest.char_indices().find(is_end).map_or(rest.len(), |(at, _)| at);
        let (word, after) = rest.split_at(end);
        *rest = after;
        return Ok(word.to_owned());
    };
    let closing = if rest.starts_with('"') { &QUOTES[..1] } else { &QUOTES[..] };
    let (mut text, mut letters) = (String::new(), inside.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '\\' if letters.as_str().starts_with(['"', '\\']) => text.extend(letters.next()),
            _ if closing.contains(&letter) => {
                *rest = letters.as_str();
                return Ok(text);
            }
            _ => text.push(letter),
        }
    }
    Err(fault(format!("the quote before `{inside:.20}` is not closed")))
}

/// `text` as a key or a value in a query.
pub fn quoted(text: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_.-+/:$*?".contains(letter);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => text.to_owned(),
        false => format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")),
    }
}

type Tokens = Peekable<std::vec::IntoIter<Token>>;

fn parse(tokens: Vec<Token>) -> Result<Expression> {
    if tokens.is_empty() {
        return Err(fault("the query is empty; give words, or KEY=VALUE"));
    }
    let mut tokens = tokens.into_iter().peekable();
    let expression = any(&mut tokens, 0)?;
    tokens.next().map_or(Ok(expression), |_| Err(fault("a `)` closes nothing")))
}

fn any(tokens: &mut Tokens, depth: usize) -> Result<Expression> {
    let mut choices = vec![all(tokens, depth)?];
    while tokens.next_if_eq(&Token::Or).is_some() {
        choices.push(all(tokens, depth)?);
    }
    Ok(if choices.len() == 1 { choices.remove(0) } else { Expression::Any(choices) })
}

fn all(tokens: &mut Tokens, depth: usize) -> Result<Expression> {
    let mut terms = vec![term(tokens, depth)?];
    while !matches!(tokens.peek(), None | Some(Token::Or | Token::Close)) {
        tokens.next_if_eq(&Token::And);
        terms.push(term(tokens, depth)?);
    }
    Ok(Expression::All(terms))
}

fn term(tokens: &mut Tokens, depth: usize) -> Result<Expression> {
    match tokens.next() {
        _ if depth > DEEPEST => Err(fault(format!("it is nested more than {DEEPEST} deep"))),
        Some(Token::Word(word)) => Ok(Expression::Word(word)),
        Some(Token::Compare(comparison, _)) => Ok(Expression::Compare(comparison)),
        Some(Token::Not) => Ok(Expression::Not(Box::new(term(tokens, depth + 1)?))),
        Some(Token::Open) => {
            let inside = any(tokens, depth + 1)?;
            tokens.next().map(|_| inside).ok_or_else(|| fault("a `(` is not closed"))
        }
        Some(Token::Or) => Err(fault("`or` needs something to find on each side")),
        Some(Token::And) => Err(fault("`and` needs something to find on each side")),
        Some(Token::Close) => Err(fault("something to find is missing before a `)`")),
        None => Err(fault("something to find is missing at the end")),
    }
}
