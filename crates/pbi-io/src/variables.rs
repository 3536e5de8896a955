//! Picks one of the arrays in a file that holds several.

use crate::Error;
use crate::error::{quote, some_of};

pub(crate) struct Variable {
    pub(crate) name: String,
    /// `None` unless it is an array of real numbers.
    pub(crate) shape: Option<(usize, usize)>,
    /// Its length, if it is a list of strings.
    pub(crate) strings: Option<usize>,
}

/// What to look for, if no variable is named.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Matrix,
    /// A list with one label for each of so many rows.
    Labels(usize),
}

impl Variable {
    pub(crate) fn real_shape(&self) -> Result<(usize, usize), Error> {
        self.shape.ok_or_else(|| {
            let name = quote(&self.name);
            Error::Unsupported(format!("the variable {name} is no array of real numbers; save one"))
        })
    }

    fn is(&self, wanted: Wanted) -> bool {
        match (wanted, self.shape.or(self.strings.map(|length| (length, 1)))) {
            (Wanted::Matrix, Some((rows, columns))) => rows > 1 && columns > 1,
            (Wanted::Labels(count), Some((length, 1) | (1, length))) => length == count,
            _ => false,
        }
    }

    fn describe(&self) -> String {
        match (self.shape, self.strings) {
            (Some((rows, columns)), _) => format!("{} ({rows} x {columns})", quote(&self.name)),
            (_, Some(length)) => format!("{} ({length} strings)", quote(&self.name)),
            _ => format!("{} (no real numbers)", quote(&self.name)),
        }
    }
}

/// The one with this `name`, or the only one, or the only one that is `wanted`. Also returns a note if there was a
/// choice.
pub(crate) fn pick(
    variables: &[Variable],
    name: Option<&str>,
    wanted: Wanted,
) -> Result<(usize, Option<String>), Error> {
    let all = some_of(variables.iter().map(Variable::describe));
    let fitting: Vec<usize> = (0..variables.len()).filter(|&at| variables[at].is(wanted)).collect();
    let (kind, flag, more) = match wanted {
        Wanted::Matrix => {
            ("matrix", "--variable", ", and add --transpose if its samples are columns")
        }
        Wanted::Labels(_) => ("list of labels", "--color-variable", ""),
    };
    match (name, variables, &fitting[..]) {
        (_, [], _) => {
            Err(Error::Unsupported("the file holds no variable; save an array in it".into()))
        }
        (Some(name), ..) => match variables.iter().position(|variable| variable.name == name) {
            Some(at) => Ok((at, None)),
            None => Err(Error::Selection(format!(
                "there is no variable {}; give {flag} one of {all}",
                quote(name)
            ))),
        },
        (None, [_], _) => Ok((0, None)),
        (None, _, &[only]) => {
            Ok((only, Some(format!("using the only {kind}, {}", variables[only].describe()))))
        }
        _ => Err(Error::Ambiguous(format!(
            "the file holds several variables: {all}; pick one with {flag} NAME{more}"
        ))),
    }
}
