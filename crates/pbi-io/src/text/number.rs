//! Numbers as people write them.

/// What spreadsheets and statistics programs write for a value that is missing or infinite.
const MISSING: [&str; 18] = [
    "", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "inf", "infinity",
    "∞", "?", ".", "–", "—", "\\n",
];
const ERROR_VALUES: [&str; 7] =
    ["#n/a", "#null!", "#div/0!", "#value!", "#num!", "#ref!", "#name?"];

const INFINITIES: [&str; 3] = ["inf", "infinity", "∞"];
/// Spellings of a gap that are as often a category, as in "none, low, high".
const DOUBTFUL: [&str; 2] = ["none", "nil"];

/// How a gap is spelled in a column of these `words`, beside columns of these `numbers`.
pub(super) fn gaps_among<'a>(
    mut words: impl Iterator<Item = &'a str>,
    numbers: impl Iterator<Item = &'a str> + Clone,
) -> Vec<&'static str> {
    let is_proven = |word: &str| numbers.clone().any(|cell| cell.eq_ignore_ascii_case(word));
    let is_gap =
        |word: &&str| !INFINITIES.contains(word) && (!DOUBTFUL.contains(word) || is_proven(word));
    let mut gaps =
        Vec::from_iter(MISSING.into_iter().chain(ERROR_VALUES).chain(["-", "--"]).filter(is_gap));
    if words.any(|word| word.starts_with('+') && is_sign(word)) {
        gaps.retain(|gap| !is_sign(gap));
    }
    gaps
}

pub(crate) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    let is_error_value = |value: &&str| {
        line.get(..value.len()).is_some_and(|start| start.eq_ignore_ascii_case(value))
    };
    (line.starts_with(['#', '%']) && !ERROR_VALUES.iter().any(is_error_value))
        || line.starts_with("//")
}

/// Whether a row's label says that it adds up the others.
pub(super) fn is_total(label: &str) -> bool {
    let label = label.trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|word| label.eq_ignore_ascii_case(word))
}

/// Such as a strand or a test's result. Among numbers, a dash stands for a missing one.
pub(super) fn is_sign(cell: &str) -> bool {
    !cell.is_empty() && cell.chars().all(|letter| "+-–—".contains(letter))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Number,
    Missing,
    /// Meant as a number, but not readable as one, such as `12%`. It must not turn its column into text.
    Spoilt,
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Notation {
    pub(super) decimal_comma: bool,
    /// Whether the decimal mark is certain, so that the other mark can only group thousands.
    pub(super) certain: bool,
}

impl Notation {
    pub(crate) const EITHER: [Self; 2] =
        [Self { decimal_comma: false, certain: true }, Self { decimal_comma: true, certain: true }];

    #[inline]
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let plain = if self.decimal_comma { with_comma(cell) } else { cell.parse().ok() };
        plain.or_else(|| self.parse_unusual(cell.trim())).filter(|value: &f64| value.is_finite())
    }

    /// Gives NaN for a value that is missing or infinite.
    pub(super) fn parse_or_missing(self, cell: &str) -> Option<f64> {
        self.parse(cell).or_else(|| (self.classify(cell) == Cell::Missing).then_some(f64::NAN))
    }

    /// Whether `cell` says that a value is missing. An infinite one is not.
    pub(super) fn is_gap(self, cell: &str) -> bool {
        let is_infinite =
            |word: &&str| cell.trim_start_matches(['-', '+']).eq_ignore_ascii_case(word);
        cell.is_empty()
            || (self.classify(cell) == Cell::Missing && !INFINITIES.iter().any(is_infinite))
    }

    fn parse_unusual(self, cell: &str) -> Option<f64> {
        let (decimal, other) = if self.decimal_comma { (',', '.') } else { ('.', ',') };
        let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
            return None;
        }
        let (whole, rest) = unsigned
            .split_at(unsigned.find([decimal, 'e', 'E', 'd', 'D']).unwrap_or(unsigned.len()));
        let groups = whole.split(|c| {
            (self.certain && c == other) || matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’')
        });
        let grouped = |(at, group): (usize, &str)| {
            if at == 0 { group.len() <= 3 && !group.starts_with('0') } else { group.len() == 3 }
        };
        // Fortran writes its exponent with a D, and always with a sign. A well such as 3D12 has none.
        let is_name = rest.contains(['d', 'D']) && !rest.contains(['+', '-']);
        if (groups.clone().count() > 1 && !groups.clone().enumerate().all(grouped))
            || rest.contains(other)
            || is_name
            || groups.clone().any(|group| group.contains(other))
        {
            return None;
        }
        let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
        let rest = rest.replace(decimal, ".").replace(['d', 'D'], "e").replace('−', "-");
        format!("{sign}{}{rest}", groups.collect::<String>()).parse().ok()
    }

    pub(super) fn is_word(self, cell: &str) -> bool {
        self.classify(cell) == Cell::Word
    }

    pub(crate) fn classify(self, cell: &str) -> Cell {
        if self.parse(cell).is_some() {
            return Cell::Number;
        }
        let lower = cell.trim().trim_start_matches(['-', '+']).to_lowercase();
        if MISSING.contains(&&*lower) || ERROR_VALUES.contains(&&*lower) {
            return Cell::Missing;
        }
        let bare =
            lower.trim_matches(|c: char| "%$€£¥()<>~=\"'−-–+".contains(c) || c.is_whitespace());
        let is_numeral = |c: char| c.is_numeric() || c.is_whitespace() || ".,'".contains(c);
        // Dates and versions such as 1.2.2024 are names.
        let is_dotted_name = bare.matches('.').count() > 1
            && !bare.contains(',')
            && bare.split('.').skip(1).any(|part| part.len() != 3);
        let overflows = bare.replace(',', ".").parse::<f64>().is_ok();
        if overflows
            || (bare.contains(char::is_numeric) && bare.chars().all(is_numeral) && !is_dotted_name)
        {
            Cell::Spoilt
        } else {
            Cell::Word
        }
    }
}

/// A short number with at most one comma, and no point.
fn with_comma(cell: &str) -> Option<f64> {
    let mut buffer = [0; 32];
    let digits = buffer.get_mut(..cell.len()).filter(|_| !cell.contains('.'))?;
    for (to, from) in digits.iter_mut().zip(cell.bytes()) {
        *to = if from == b',' { b'.' } else { from };
    }
    fast_float2::parse(digits).ok()
}
