//! The Python dictionary with which NetworkX ends an edge's line.

use crate::Error;
use crate::text::Fields;

/// What stands between the cells of a line.
pub(super) struct Marks {
    pub(super) delimiter: u8,
    /// NetworkX writes any text that it is given after each node, and quotes nothing.
    joint: String,
}

impl Marks {
    /// The joint is the marks that all of `lines` have before their dictionary.
    pub(super) fn new<'a>(delimiter: u8, lines: impl Iterator<Item = &'a str>) -> Self {
        let is_mark = |letter: char| !letter.is_alphanumeric() && !")\"".contains(letter);
        let marks = lines.filter_map(|line| {
            let (plain, dictionary) = split(line);
            dictionary.map(|_| &plain[plain.trim_end_matches(is_mark).len()..])
        });
        let joint = marks.reduce(|common, more| {
            let mut ends = common.char_indices().map(|(at, _)| &common[at..]);
            ends.find(|end| more.ends_with(end)).unwrap_or("")
        });
        Self { delimiter, joint: joint.unwrap_or("").to_owned() }
    }

    /// Puts the cells of line `number` in `fields`, and returns its dictionary.
    pub(super) fn cells<'a>(
        &self,
        line: &'a str,
        number: usize,
        fields: &mut Fields,
    ) -> Result<Option<&'a str>, Error> {
        let (plain, dictionary) = split(line);
        match dictionary.and_then(|_| self.ends(plain)) {
            Some(ends) => fields.set(&ends),
            None => drop(fields.split(plain, self.delimiter, number)?),
        }
        Ok(dictionary)
    }

    /// The two nodes, if just one joint can part them. A name that is a tuple may hold the joint too.
    fn ends<'a>(&self, plain: &'a str) -> Option<[&'a str; 2]> {
        let joint = Some(&*self.joint).filter(|joint| !joint.is_empty() && !plain.contains('"'))?;
        let names = plain.strip_suffix(joint)?;
        let are_tuples = names.starts_with('(') && names.ends_with(')');
        let mut parts = names
            .match_indices(joint)
            .map(|(at, _)| [names[..at].trim(), names[at + joint.len()..].trim()])
            .filter(|[from, to]| !are_tuples || (from.ends_with(')') && to.starts_with('(')));
        parts.next().filter(|_| parts.next().is_none())
    }
}

/// The line before the dictionary, and the dictionary without its braces.
pub(super) fn split(line: &str) -> (&str, Option<&str>) {
    let inner = line.trim_end().trim_end_matches('"').strip_suffix('}');
    let opens = |(at, _): &(usize, &str)| line[at + 1..].starts_with(['\'', '"', '}']);
    match inner.zip(line.match_indices('{').find(opens)) {
        Some((inner, (at, _))) if at < inner.len() => {
            (inner[..at].trim_end_matches('"'), Some(&inner[at + 1..]))
        }
        _ => (line, None),
    }
}

/// Each key, and the text of its value.
pub(super) fn items(dictionary: &str) -> impl Iterator<Item = (&str, &str)> {
    let (mut quote, mut depth) = (None, 0usize);
    let ends_item = move |letter: char| {
        match (quote, letter) {
            (None, '\'' | '"') => quote = Some(letter),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            (Some(open), _) if open == letter => quote = None,
            _ => {}
        }
        letter == ',' && quote.is_none() && depth == 0
    };
    dictionary.split(ends_item).filter_map(|item| {
        let (key, value) = item.split_once(':')?;
        // NumPy 2 writes its numbers as calls.
        let call = value.trim().strip_prefix("np.").and_then(|call| call.split_once('('));
        let value = call.map_or(value, |call| call.1.trim_end_matches(')'));
        Some((key.trim().trim_matches(['\'', '"']), value.trim().trim_matches(['\'', '"'])))
    })
}
