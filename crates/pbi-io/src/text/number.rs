//! Numbers as people write them.

/// What spreadsheets and statistics programs write for a value that is missing or infinite.
const MISSING: [&str; 18] = [
    "", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "nil", "missing", "inf", "infinity",
    "∞", "?", ".", "–", "—", "\\n",
];
pub(super) const ERROR_VALUES: [&str; 7] =
    ["#n/a", "#null!", "#div/0!", "#value!", "#num!", "#ref!", "#name?"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    Number,
    Missing,
    /// Meant as a number, but not readable as one, such as `12%`. It must not turn its column into text.
    Spoilt,
    Word,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Notation {
    pub(super) decimal_comma: bool,
    /// Whether the decimal mark is certain, so that the other mark can only group thousands.
    pub(super) certain: bool,
}

impl Notation {
    pub(super) const EITHER: [Self; 2] =
        [Self { decimal_comma: false, certain: true }, Self { decimal_comma: true, certain: true }];

    #[inline]
    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        let plain = cell.parse().ok().filter(|_| !self.decimal_comma || !cell.contains('.'));
        plain.or_else(|| self.parse_unusual(cell.trim())).filter(|value: &f64| value.is_finite())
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

    pub(super) fn classify(self, cell: &str) -> Cell {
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
