//! Judges from an edge list's first lines where its edges begin, and which cells hold their ends and lengths.

use super::attributes::{self, Marks};
use crate::error::{quote, some_of};
use crate::index::counts_up;
use crate::text::{Cell, Fields, Notation};
use crate::{Error, ReadOptions};

const END_NAMES: [[&str; 2]; 6] = [
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["u", "v"],
    ["i", "j"],
    ["node1", "node2"],
];
/// In order of preference.
const LENGTH_NAMES: [&str; 4] = ["weight", "length", "distance", "dist"];
/// Lines of titles and names above the first edge.
const MOST_TITLES: usize = 10;
/// So many lengths, none of them whole, set a first line of `0,1,2` apart.
const FEWEST_FRACTIONS: usize = 10;

pub(super) enum Length {
    /// Every edge has length 1.
    Unit,
    Column(usize),
    Attribute(String),
}

pub(super) struct Form {
    pub(super) marks: Marks,
    /// The cells of an edge's line, without any dictionary.
    pub(super) width: usize,
    pub(super) ends: [usize; 2],
    pub(super) length: Length,
    /// The number of the last line that is no edge, or 0.
    pub(super) last_title: usize,
    /// The words on lines that were passed over by a guess, which is wrong if one of them is a node.
    pub(super) guessed: Vec<(usize, String)>,
    pub(super) notes: Vec<String>,
}

struct Line<'a> {
    number: usize,
    fields: Fields,
    dictionary: Option<&'a str>,
}

/// A length, with either decimal mark.
pub(super) fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('−', "-").parse().ok())
}

impl Line<'_> {
    fn cell(&self, column: usize) -> &str {
        if column < self.fields.len() { self.fields.get(column) } else { "" }
    }

    fn known_ends(&self) -> Option<[usize; 2]> {
        let find = |name: &str| self.fields.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        END_NAMES.iter().find_map(|[from, to]| Some([find(from)?, find(to)?]))
    }
}

impl Form {
    /// `head` holds the first lines that are neither blank nor comments, with their numbers.
    pub(super) fn judge(head: &[(usize, &str)], options: &ReadOptions) -> Result<Self, Error> {
        let delimiter = options.delimiter.unwrap_or_else(|| delimiter(&head[head.len() / 2..]));
        let marks = Marks::new(delimiter, head.iter().map(|line| line.1));
        let mut lines = Vec::new();
        for &(number, line) in head {
            let mut fields = Fields::default();
            let dictionary = marks.cells(line, number, &mut fields)?;
            lines.extend((fields.filled() > 0).then_some(Line { number, fields, dictionary }));
        }
        let later = &lines[lines.len() / 2..];
        let widths = later.iter().map(|line| line.fields.filled());
        let width = widths.clone().max_by_key(|&a| widths.clone().filter(|&b| a == b).count());
        let width = width.unwrap_or(2);
        let is_numeric = |column: usize| {
            let numbers = later.iter().filter(|line| number(line.cell(column)).is_some());
            2 * numbers.count() > later.len()
        };
        let numeric: Vec<bool> = (0..width).map(is_numeric).collect();

        let (titles, edges) = lines.split_at(titles(&lines, &numeric, options.header));
        let is_plain =
            |line: &&Line| options.header.is_none() && (width == 2 || line.known_ends().is_none());
        let words = |line: &Line| [0, 1].map(|column| (line.number, line.cell(column).to_owned()));
        let mut form = Self {
            marks,
            width,
            ends: [0, 1],
            length: if width == 3 { Length::Column(2) } else { Length::Unit },
            last_title: titles.last().map_or(0, |title| title.number),
            guessed: titles.iter().filter(is_plain).flat_map(words).collect(),
            notes: Vec::new(),
        };
        if let Some(title) = titles.last().filter(|title| title.known_ends().is_none()) {
            form.notes.push(format!("the edges begin below line {}", title.number));
        }
        let wanted = options.variable.as_deref();
        match titles.last().and_then(|header| column_names(header, edges, width)) {
            Some(names) => form.take_columns(&names, &numeric, later, wanted)?,
            None if !(2..=3).contains(&width) => form.width = 3,
            None => {}
        }
        if matches!(form.length, Length::Unit) {
            form.take_attribute(edges, wanted)?;
        }
        Ok(form)
    }

    fn take_columns(
        &mut self,
        names: &[&str],
        numeric: &[bool],
        edges: &[Line],
        wanted: Option<&str>,
    ) -> Result<(), Error> {
        let find = |name: &str| names.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        let known = END_NAMES.iter().find_map(|[from, to]| Some([find(from)?, find(to)?]));
        // pandas and R put an index before each edge, and leave its name empty.
        let index = usize::from(names.len() > 2 && names[0].is_empty());
        let has_fractions = |column: usize| {
            let mut numbers = edges.iter().filter_map(|edge| number(edge.cell(column)));
            numeric[column] && numbers.any(|value| value.fract() != 0.0)
        };
        let mut nodes = (index..names.len()).filter(|&column| !has_fractions(column));
        let first_two = nodes.next().zip(nodes.next()).map(<[usize; 2]>::from);
        self.ends = known.or(first_two).unwrap_or([index, index + 1]);
        let may_be_length = |&column: &usize| {
            let name = names[column].to_lowercase();
            let is_named = LENGTH_NAMES.contains(&&*name) || Some(names[column]) == wanted;
            let follows = column > self.ends[0] && numeric[column] && name != "id";
            !self.ends.contains(&column) && (is_named || follows || has_fractions(column))
        };
        let columns: Vec<usize> = (0..names.len()).filter(may_be_length).collect();
        let candidates: Vec<&str> = columns.iter().map(|&column| names[column]).collect();
        self.length = match self.choose(&candidates, wanted.filter(|_| !columns.is_empty()))? {
            Some(at) => Length::Column(columns[at]),
            None => Length::Unit,
        };
        if columns.is_empty() && names.len() > index + 2 {
            self.notes.push("no column holds lengths, so every edge has length 1".into());
        }
        Ok(())
    }

    fn take_attribute(&mut self, edges: &[Line], wanted: Option<&str>) -> Result<(), Error> {
        let mut keys = Vec::new();
        for (key, value) in
            edges.iter().filter_map(|edge| edge.dictionary).flat_map(attributes::items)
        {
            keys.extend((number(value).is_some() && !keys.contains(&key)).then_some(key));
        }
        if let Some(at) = self.choose(&keys, wanted)? {
            self.length = Length::Attribute(keys[at].to_owned());
        }
        Ok(())
    }

    /// Which of the numbers that each edge has is its length.
    fn choose(&mut self, names: &[&str], wanted: Option<&str>) -> Result<Option<usize>, Error> {
        let all = some_of(names.iter().map(|name| quote(name)));
        if let Some(wanted) = wanted {
            let has = if names.is_empty() {
                "leave out --variable".into()
            } else {
                format!("give --variable one of {all}")
            };
            let missing =
                || Error::Selection(format!("the edges have no {}; {has}", quote(wanted)));
            return names.iter().position(|name| *name == wanted).map(Some).ok_or_else(missing);
        }
        let find = |known: &&str| names.iter().position(|name| name.eq_ignore_ascii_case(known));
        let Some(at) = LENGTH_NAMES.iter().find_map(find).or((names.len() == 1).then_some(0))
        else {
            let cause =
                format!("the edges have the numbers {all}; pick their length with --variable NAME");
            return if names.is_empty() { Ok(None) } else { Err(Error::Ambiguous(cause)) };
        };
        let others = if names.len() > 1 {
            format!("; --variable picks one of {all}")
        } else {
            String::new()
        };
        self.notes.push(format!("using {} as the length of an edge{others}", quote(names[at])));
        Ok(Some(at))
    }
}

/// The first mark that most lines hold, unless it is the decimal mark or a stray tab in cells between blanks.
fn delimiter(lines: &[(usize, &str)]) -> u8 {
    let plain = lines.iter().map(|line| attributes::split(line.1).0);
    let most = |holds: &dyn Fn(&str) -> bool| {
        2 * plain.clone().filter(|line| holds(line)).count() > lines.len()
    };
    let splits_at_blanks = |line: &str, mark: char| {
        matches!(line.split_whitespace().collect::<Vec<_>>()[..], [from, to, length]
            if !from.contains(mark) && !to.contains(mark) && number(length).is_some() && !length.starts_with(mark))
            && line.matches(mark).count() == 1
    };
    let found = b"\t;,|".iter().find(|&&mark| most(&|line| line.as_bytes().contains(&mark)));
    found
        .copied()
        .filter(|&mark| !most(&|line| splits_at_blanks(line, mark.into())))
        .unwrap_or(b' ')
}

/// The number of lines above the first edge. `numeric` says which columns of the edges hold numbers.
fn titles(lines: &[Line], numeric: &[bool], header: Option<bool>) -> usize {
    let is_word = |cell: &str| Notation::EITHER[0].classify(cell) == Cell::Word;
    let has_dictionaries = lines.last().is_some_and(|last| last.dictionary.is_some());
    let is_title = |line: &&Line| {
        let differs = (line.fields.filled() != numeric.len() && lines.len() > 1)
            || (has_dictionaries && line.dictionary.is_none())
            || (0..numeric.len()).any(|column| numeric[column] && is_word(line.cell(column)));
        let is_wordy = [0, 1].iter().all(|&column| number(line.cell(column)).is_none());
        let is_named = line.known_ends().is_some()
            && line.dictionary.is_none()
            && line.fields.iter().all(|cell| number(cell).is_none());
        is_named || (is_wordy && differs)
    };
    let found = lines.iter().take(MOST_TITLES).take_while(is_title).count();
    let (Some(first), None | Some(true)) = (lines.first(), header) else { return 0 };
    // pandas numbers the columns of a table that has no names.
    let has_fractions = |line: &Line| line.cell(2).parse::<i64>().is_err();
    let is_numbering = first.fields.iter().eq(["0", "1", "2"])
        && lines.len() > FEWEST_FRACTIONS
        && lines[1..].iter().all(has_fractions);
    found.max(usize::from(header.is_some() || first.cell(0).is_empty() || is_numbering))
}

/// One name for each cell of an edge, if the `header` has so many.
fn column_names<'a>(header: &'a Line, edges: &[Line], width: usize) -> Option<Vec<&'a str>> {
    let names = header.fields.iter().take(header.fields.filled());
    let is_indexed = || counts_up(edges.iter().map(|edge| number(edge.cell(0))));
    match header.fields.filled() {
        count if count == width && width >= 2 => Some(names.collect()),
        // R leaves out the name of its index, which it quotes and counts from 1.
        count
            if count + 1 == width
                && count >= 2
                && edges.first()?.cell(0) == "1"
                && is_indexed()
                && (count > 2 || edges.iter().all(|edge| !edge.cell(2).contains('.'))) =>
        {
            Some(std::iter::once("").chain(names).collect())
        }
        _ => None,
    }
}
