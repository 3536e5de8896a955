//! Edge lists: on each line two node names, and a length unless all are 1.

mod array;
mod attributes;
mod columns;
mod comments;
mod form;
mod nodes;

pub(crate) use array::of_array;
pub(crate) use columns::of_columns;

use crate::error::quote;
use crate::text::{Block, Entry, Fields, LineParser, Lines, is_comment, parse_lines, plain_entry};
use crate::{Error, ReadOptions, Table};
use form::{Form, Length, number};
use nodes::{Names, Nodes};

/// Lines from which the form is judged.
const HEAD: usize = 200;
/// Among so many edges between names, a first one that alone touches no other is a header.
const FEWEST_FOR_LONER: usize = 10;

/// Nodes come in numerical order if all names are whole numbers, and else in order of appearance.
pub(crate) fn read(mut lines: Lines, options: &ReadOptions) -> Result<Table, Error> {
    let blocks: Vec<Block> =
        std::iter::from_fn(|| lines.next_block().transpose()).collect::<Result<_, _>>()?;
    let all = blocks
        .iter()
        .flat_map(|block| block.rest().lines())
        .filter(|line| !line.1.trim().is_empty());
    let mut head: Vec<_> = all.clone().filter(|line| !is_comment(line.1)).take(HEAD).collect();
    if head.len() < 2 {
        // Every node may begin with a mark.
        let is_unsure = |line: &(usize, &str)| !is_comment(line.1) || comments::may_be_edge(line.1);
        let with_marked: Vec<_> = all.clone().filter(is_unsure).take(HEAD).collect();
        head = if with_marked.len() > FEWEST_FOR_LONER { with_marked } else { head };
    }
    let mut form = Form::judge(&head, options)?;

    let mut remaining = blocks.iter();
    let (nodes, edges) = match parse_lines(&form, || Ok(remaining.next())) {
        Ok(mut edges) if !edges.is_empty() => (nodes::rank(&mut edges), edges),
        Err(Stop::Fault(error)) => return Err(error),
        Ok(_) | Err(Stop::Name) => {
            let marked = comments::edges_among(all.clone(), &form);
            if let Some(first) = marked.iter().min() {
                form.notes.push(format!(
                    "lines such as line {first} begin as comments do, but are taken for edges; if they are comments, put a blank after the mark"
                ));
            }
            let lines = all.filter(|line| !is_comment(line.1) || marked.contains(&line.0));
            named(lines, &mut form, options.header.is_none())?
        }
    };
    let mut table = nodes.into_table(edges);
    table.notes = form.notes.into_iter().chain(lines.take_note()).collect();
    Ok(table)
}

impl Form {
    /// The length of the edge on a line, whose cells are then in `fields`. `None` if the line is to be passed over.
    fn length(&self, line: &str, at: usize, fields: &mut Fields) -> Result<Option<f64>, Error> {
        if at <= self.last_title || line.trim().is_empty() {
            return Ok(None);
        }
        let dictionary = self.marks.cells(line, at, fields)?;
        let fault = |cause: String| Err(Error::Line { line: at, cause });
        let cell = |column: usize| if column < fields.len() { fields.get(column) } else { "" };
        if fields.filled() == 0 && dictionary.is_none() {
            return Ok(None);
        } else if self.ends.iter().any(|&end| cell(end).is_empty())
            || fields.filled() > self.width.max(3)
        {
            return fault(format!(
                "{} is no edge; give two nodes, and perhaps a length",
                quote(line)
            ));
        }
        let mut items = dictionary.into_iter().flat_map(attributes::items);
        let length = match &self.length {
            Length::Column(column) => cell(*column),
            Length::Attribute(key) => items.find(|item| item.0 == key).map_or("", |item| item.1),
            Length::Unit => {
                match items.find(|item| number(item.1).is_some()) {
                    None if fields.filled() <= self.width => return Ok(Some(1.0)),
                    _ => return fault(
                        "this edge has a length and others lack one; give every edge one, or none"
                            .into(),
                    ),
                }
            }
        };
        match number(length).filter(|length| length.is_finite() && *length >= 0.0) {
            None => fault(format!(
                "the length is {}; give every edge a finite length of at least 0, or none",
                quote(length)
            )),
            length => Ok(length),
        }
    }
}

/// Why edges could not be read as pairs of numbers.
enum Stop {
    Fault(Error),
    Name,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl LineParser for Form {
    type Item = Entry;
    type Fault = Stop;

    #[inline]
    fn quickly(&self, bytes: &[u8], number: usize) -> Option<(Entry, usize)> {
        let has_length = match (self.ends, &self.length, self.width) {
            ([0, 1], Length::Unit, 2) => false,
            ([0, 1], Length::Column(2), 3) => true,
            _ => return None,
        };
        plain_entry(bytes, self.marks.delimiter, has_length).filter(|((.., length), _)| {
            number > self.last_title && (0.0..=f64::MAX).contains(length)
        })
    }

    fn carefully(
        &self,
        line: &str,
        number: usize,
        fields: &mut Fields,
    ) -> Result<Option<Entry>, Stop> {
        // Where all nodes are numbers, none begins with a comment's mark.
        if is_comment(line) {
            return Ok(None);
        }
        let Some(length) = self.length(line, number, fields)? else { return Ok(None) };
        let [from, to] =
            self.ends.map(|end| nodes::plain_number(fields.get(end)).ok_or(Stop::Name));
        Ok(Some((from?, to?, length)))
    }
}

/// Reads edges whose ends may be any text.
fn named<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    form: &mut Form,
    may_guess: bool,
) -> Result<(Nodes, Vec<Entry>), Error> {
    let (mut names, mut edges, mut fields, mut first) =
        (Names::default(), Vec::new(), Fields::default(), None);
    for (at, line) in lines {
        if let Some(length) = form.length(line, at, &mut fields)? {
            let [from, to] = form.ends.map(|end| names.number(fields.get(end)));
            edges.push((from, to, length));
            first.get_or_insert((at, attributes::split(line).1.is_none()));
        }
    }
    if let Some((line, word)) = form.guessed.iter().find(|guess| names.contains(&guess.1)) {
        return Err(Error::Ambiguous(format!(
            "line {line} looks like a header, but {} is a node; correct it, or pass --header yes or --header no",
            quote(word)
        )));
    }
    let (mut names, is_word) = (names.into_list(), |name: &String| number(name).is_none());
    if let Some((line, true)) = first
        && may_guess
        && form.last_title == 0
        && matches!(form.length, Length::Unit)
        && (names.iter().take(2).all(is_word) || names.iter().skip(2).all(is_word))
    {
        match loners(&edges, names.len())[..] {
            [0] if edges.len() > FEWEST_FOR_LONER => {
                form.notes.push(format!(
                    "line {line} is taken for a header, since no edge has its names; if it is an edge, pass --header no"
                ));
                names.drain(..2);
                edges = edges[1..].iter().map(|&(from, to, length)| (from - 2, to - 2, length)).collect();
            }
            [0, ..] if edges.len() > 1 => form.notes.push(format!(
                "line {line} is taken for an edge, though no other touches it; if it is a header, pass --header yes"
            )),
            _ => {}
        }
    }
    Ok((nodes::order(names, &mut edges), edges))
}

/// The edges that touch no other.
fn loners(edges: &[Entry], nodes: usize) -> Vec<usize> {
    let mut degrees = vec![0usize; nodes];
    edges.iter().flat_map(|edge| [edge.0, edge.1]).for_each(|end| degrees[end] += 1);
    (0..edges.len()).filter(|&at| degrees[edges[at].0] + degrees[edges[at].1] == 2).collect()
}
