//! Answers a query from the index, and says why a comparison found nothing.

use std::cmp::Ordering;

use wildmatch::WildMatch;

use super::index::{Column, OWN_KEYS, SearchIndex, fold, nearest, number};
use super::syntax::{Comparison, Expression, Operator, PartQuery, quoted};
use crate::review::natural::Natural;
use crate::scene::PartId;

/// How many of a key's values are looked through for the one that was meant.
const MOST_COMPARED: usize = 1000;

/// The answer to a query.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// Those whose names alone match come first.
    pub parts: Vec<PartId>,
    /// What may be wrong with the query.
    pub hints: Vec<String>,
}

/// A text in lower case, with `*` and `?`.
struct Pattern {
    /// Its longest stretch without those, which rules most texts out cheaply.
    literal: String,
    glob: Option<WildMatch>,
}

impl Pattern {
    fn new(text: &str) -> Self {
        let text = fold(text);
        let literal = text.split(['*', '?']).max_by_key(|piece| piece.len()).unwrap_or_default();
        let glob = (literal.len() < text.len()).then(|| WildMatch::new(&text));
        Self { literal: literal.to_owned(), glob }
    }

    fn matches(&self, folded: &str) -> bool {
        match &self.glob {
            None => folded == self.literal,
            Some(glob) => folded.contains(&self.literal) && glob.matches(folded),
        }
    }
}

impl SearchIndex {
    /// The parts that match `query`.
    pub fn find(&self, query: &PartQuery) -> Found {
        let expression = query.expression(|key, value| self.equal_to(key, value).contains(&true));
        let mut hints = Vec::new();
        let matches = self.evaluate(&expression, &mut hints);
        let mut parts: Vec<_> =
            (0..).map(PartId).zip(matches).filter_map(|(part, is)| is.then_some(part)).collect();
        if let Expression::All(terms) = &expression {
            let word = |term: &Expression| match term {
                Expression::Word(word) => Some(fold(word)),
                _ => None,
            };
            let words: Vec<_> = terms.iter().filter_map(word).collect();
            let name = |part: &PartId| self.folded(self.columns[0].entries[part.index()].1);
            let lacks = |part: &mut PartId| !words.iter().all(|word| name(part).contains(word));
            let others: Vec<_> = parts.extract_if(.., lacks).collect();
            parts.extend(others);
        }
        hints.dedup();
        Found { parts, hints }
    }

    /// For each part, whether it matches.
    fn evaluate(&self, expression: &Expression, hints: &mut Vec<String>) -> Vec<bool> {
        let mut combine = |terms: &[Expression], start, join: fn(bool, bool) -> bool| {
            terms.iter().fold(vec![start; self.parts], |mut all, term| {
                all.iter_mut().zip(self.evaluate(term, hints)).for_each(|(a, b)| *a = join(*a, b));
                all
            })
        };
        match expression {
            Expression::All(terms) => combine(terms, true, |a, b| a & b),
            Expression::Any(terms) => combine(terms, false, |a, b| a | b),
            Expression::Not(term) => self.evaluate(term, hints).into_iter().map(|is| !is).collect(),
            Expression::Word(word) => self.with_word(word),
            Expression::Compare(comparison) => {
                let matches = self.compare(comparison);
                if !matches.contains(&true) {
                    hints.extend(self.hint(comparison));
                }
                matches
            }
        }
    }

    fn with_word(&self, word: &str) -> Vec<bool> {
        let columns = self.columns[..2].iter().chain(self.properties());
        let pattern = Pattern::new(&format!("*{word}*"));
        let texts = self.containing(&pattern.literal);
        if word.trim_matches('*').contains(['*', '?']) {
            return self
                .with_value(columns, |t| texts[t as usize] && pattern.matches(self.folded(t)));
        }
        // Most entries hold none of the texts, so this must not branch.
        let mut matches = vec![false; self.parts];
        for column in columns {
            for &(part, text) in &column.entries {
                matches[part as usize] |= texts[text as usize];
            }
        }
        matches
    }

    /// For each part, whether it has a text in `columns` that `passes`, which is asked once a text.
    fn with_value<'a>(
        &self,
        columns: impl IntoIterator<Item = &'a Column>,
        passes: impl Fn(u32) -> bool,
    ) -> Vec<bool> {
        let (mut matches, mut known) = (vec![false; self.parts], vec![None; self.numbers.len()]);
        for &(part, text) in columns.into_iter().flat_map(|column| &column.entries) {
            matches[part as usize] |= *known[text as usize].get_or_insert_with(|| passes(text));
        }
        matches
    }

    fn equal_to(&self, key: &str, value: &str) -> Vec<bool> {
        // The part `007` is not the part `7`, and long serial numbers do not fit in a float.
        let is_property = !OWN_KEYS.contains(&&*fold(key));
        let wanted = number(value).filter(|number| is_property && number.abs() < 1e15);
        let pattern = Pattern::new(value);
        self.with_value(self.columns_of(key), |text| match (self.numbers[text as usize], wanted) {
            (Some(own), Some(wanted)) => order(own, wanted).is_eq(),
            _ => pattern.matches(self.folded(text)),
        })
    }

    fn compare(&self, Comparison { key, operator, value }: &Comparison) -> Vec<bool> {
        let holds = match operator {
            Operator::Equal => return self.equal_to(key, value),
            Operator::NotEqual => {
                let has = self.with_value(self.columns_of(key), |_| true).into_iter();
                return has.zip(self.equal_to(key, value)).map(|(has, is)| has && !is).collect();
            }
            Operator::Less => Ordering::is_lt,
            Operator::AtMost => Ordering::is_le,
            Operator::Greater => Ordering::is_gt,
            Operator::AtLeast => Ordering::is_ge,
        };
        let (wanted, folded) = (number(value), fold(value));
        self.with_value(self.columns_of(key), |text| match (self.numbers[text as usize], wanted) {
            (Some(own), Some(wanted)) => holds(order(own, wanted)),
            (None, None) => holds(Natural(self.folded(text)).cmp(&Natural(&folded))),
            _ => false,
        })
    }

    /// Why `comparison` may have found nothing.
    fn hint(&self, Comparison { key, operator, value }: &Comparison) -> Option<String> {
        if let unknown @ Some(_) = self.check_key(key) {
            return unknown;
        }
        let values: Vec<u32> = self.values_of(key).into_iter().map(|(text, _)| text).collect();
        let (first, is_number) = (self.spelled(*values.first()?), number(value).is_some());
        let is_alike = |&text: &u32| self.numbers[text as usize].is_some() == is_number;
        match operator {
            Operator::NotEqual => None,
            Operator::Equal => {
                let folded = fold(value);
                let longer = values.iter().filter(|&&text| self.folded(text).contains(&folded));
                let known = values.iter().take(MOST_COMPARED).map(|&text| self.spelled(text));
                let longer = longer.map(|&text| self.spelled(text)).min_by_key(|text| text.len());
                let meant = longer.or_else(|| nearest(value, known))?;
                let [key, value, meant] = [key, value, meant].map(quoted);
                Some(format!("no part has {key}={value}; the nearest value is {meant:.80}"))
            }
            _ if values.iter().any(is_alike) => None,
            _ if is_number => {
                Some(format!("`{key}` has no numbers, but texts such as `{first:.40}`"))
            }
            _ => Some(format!("`{key}` has numbers such as {first:.20}, and `{value}` is not one")),
        }
    }
}

/// Compares numbers, and overlooks the rounding that files leave in the last digits of a fraction.
fn order(one: f64, other: f64) -> Ordering {
    let are_whole = one.fract() == 0.0 && other.fract() == 0.0;
    let slack = if are_whole { 0.0 } else { 1e-11 * one.abs().max(other.abs()) };
    if (one - other).abs() <= slack { Ordering::Equal } else { one.total_cmp(&other) }
}
