//! The Python dictionary with which NetworkX ends an edge's line.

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
