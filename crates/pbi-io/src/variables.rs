//! Picks one of the arrays in a file that holds several.

use crate::Error;
use crate::error::{quote, some_of};

pub(crate) struct Variable {
    pub(crate) name: String,
    /// `None` unless it is an array of real numbers.
    pub(crate) shape: Option<(usize, usize)>,
}

/// The one that is `wanted`, or the only one, or the only matrix. Also returns a note if there was a choice.
pub(crate) fn pick(
    variables: &[Variable],
    wanted: Option<&str>,
) -> Result<(usize, Option<String>), Error> {
    let describe = |variable: &Variable| match variable.shape {
        Some((rows, columns)) => format!("{} ({rows} x {columns})", quote(&variable.name)),
        None => format!("{} (no real numbers)", quote(&variable.name)),
    };
    let all = some_of(variables.iter().map(describe));
    let matrices: Vec<usize> = (0..variables.len())
        .filter(|&at| variables[at].shape.is_some_and(|(r, c)| r > 1 && c > 1))
        .collect();
    match (wanted, variables, &matrices[..]) {
        (_, [], _) => {
            Err(Error::Unsupported("the file holds no variable; save an array in it".into()))
        }
        (Some(name), ..) => match variables.iter().position(|variable| variable.name == name) {
            Some(at) => Ok((at, None)),
            None => Err(Error::Selection(format!(
                "there is no variable {}; give --variable one of {all}",
                quote(name)
            ))),
        },
        (None, [_], _) => Ok((0, None)),
        (None, _, &[only]) => {
            Ok((only, Some(format!("using the only matrix, {}", describe(&variables[only])))))
        }
        _ => Err(Error::Ambiguous(format!(
            "the file holds several variables: {all}; pick one with --variable NAME, and add --transpose if its samples are columns"
        ))),
    }
}
