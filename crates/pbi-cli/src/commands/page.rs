//! What the page of `embed` shows.

use super::labels::{color_file, title};
use crate::arguments::Embed;
use crate::console::Console;
use crate::failure::Failure;
use pbi::{Clusters, Model, Placement};
use pbi_io::{Table, TextColumn};
use pbi_page::{Images, Labels, Page};

fn empty<'a>(
    arguments: &Embed,
    model: &'a Model,
    clusters: Option<&'a Clusters>,
) -> Result<Page<'a>, Failure> {
    let page = Page::new(model)?.title(title(&arguments.picture.look, &arguments.input));
    Ok(clusters.into_iter().fold(page, Page::clusters))
}

/// The colours and images of a table's rows. They are taken before a fit or a placing uses its numbers up.
pub(super) struct Extras {
    color: Option<TextColumn>,
    images: Option<Images>,
}

impl Extras {
    pub(super) fn colored(
        arguments: &Embed,
        table: &mut Table,
        color: Option<TextColumn>,
    ) -> Result<Self, Failure> {
        let images = arguments.picture.thumbnails.map(|size| size.for_page(&table.content));
        Ok(Self { color: color.or_else(|| table.watched.take()), images: images.transpose()? })
    }

    /// The page of a model that was fitted in memory.
    pub(super) fn page<'m>(
        &self,
        arguments: &Embed,
        model: &'m Model,
        clusters: Option<&'m Clusters>,
        carried: &[TextColumn],
    ) -> Result<Page<'m>, Failure> {
        let mut page = empty(arguments, model, clusters)?;
        page.add_fitted(&self.labels(carried))?;
        Ok(page)
    }

    fn labels<'a>(&'a self, carried: &'a [TextColumn]) -> Labels<'a> {
        let mut labels = Labels::new();
        for column in carried {
            labels = labels.column(&column.name, &column.cells);
        }
        if let Some(column) = &self.color {
            labels = labels.color(&column.name, &column.cells);
        }
        self.images.iter().fold(labels, Labels::images)
    }
}

/// The page of a large file, which takes its rows from the pass that places them.
pub(super) struct GrowingPage<'a> {
    arguments: &'a Embed,
    pub(super) page: Page<'a>,
    /// The name of the colour file's labels, and those that are still to come.
    colors: Option<(String, std::vec::IntoIter<String>)>,
}

impl<'a> GrowingPage<'a> {
    pub(super) fn new(
        arguments: &'a Embed,
        model: &'a Model,
        clusters: Option<&'a Clusters>,
        console: Console,
    ) -> Result<Self, Failure> {
        let colors = color_file(
            &arguments.picture.colors,
            arguments.reading.encoding,
            model.report().samples,
            console,
        )?;
        let colors = colors.map(|column| (column.name, column.cells.into_iter()));
        Ok(Self { arguments, page: empty(arguments, model, clusters)?, colors })
    }

    pub(super) fn extras_of(&mut self, batch: &mut Table) -> Result<Extras, Failure> {
        let next = |(name, cells): &mut (String, std::vec::IntoIter<String>)| {
            TextColumn::new(name.as_str(), cells.take(batch.shape().0).collect())
        };
        let color = self.colors.as_mut().map(next);
        Extras::colored(self.arguments, batch, color)
    }

    pub(super) fn add(
        &mut self,
        placed: &Placement,
        carried: &[TextColumn],
        extras: &Extras,
    ) -> Result<(), Failure> {
        Ok(self.page.add_placed(placed, &extras.labels(carried))?)
    }
}
