//! The files that `--plot` names.

use crate::failure::Failure;
use crate::output::Outputs;
use crate::plot::{Look, Plot, PlotFormat, PlotKind};
use pbi_page::Page;
use std::path::PathBuf;

pub(super) struct Drawings<'a> {
    pictures: Vec<(&'a PathBuf, PlotFormat)>,
    pages: Vec<&'a PathBuf>,
}

impl<'a> Drawings<'a> {
    pub(super) fn new(paths: &'a [PathBuf], look: &Look) -> Result<Self, Failure> {
        let (mut pictures, mut pages) = (Vec::new(), Vec::new());
        for path in paths {
            match PlotKind::of_path(path)? {
                PlotKind::Picture(format) => pictures.push((path, format)),
                PlotKind::Page => pages.push(path),
            }
        }
        if look.needs_picture() && pictures.is_empty() {
            return Err(Failure::Usage(
                "--size, --point-size, --axes and --no-caption need a .png or .svg; the page has controls of its own".into(),
            ));
        }
        Ok(Self { pictures, pages })
    }

    /// For a command that has no fit to make a page of.
    pub(super) fn of_pictures(paths: &'a [PathBuf], look: &Look) -> Result<Self, Failure> {
        let drawings = Self::new(paths, look)?;
        match drawings.has_page() {
            true => Err(Failure::Usage("only `pbi embed` makes a page, which needs the neighbour graph; name the picture .png or .svg".into())),
            false => Ok(drawings),
        }
    }

    pub(super) fn has_picture(&self) -> bool {
        !self.pictures.is_empty()
    }

    pub(super) fn has_page(&self) -> bool {
        !self.pages.is_empty()
    }

    pub(super) fn stage_pictures(&self, plot: &Plot, outputs: &mut Outputs) -> Result<(), Failure> {
        self.pictures.iter().try_for_each(|&(path, format)| {
            outputs.file(path, |file| file.write_all(&plot.render(format)?))
        })
    }

    pub(super) fn stage_pages(&self, page: Page, outputs: &mut Outputs) -> Result<(), Failure> {
        let mut html = Vec::new();
        page.write(&mut html).map_err(|cause| Failure::writing(self.pages[0], cause))?;
        self.pages.iter().try_for_each(|path| outputs.file(path, |file| file.write_all(&html)))
    }
}
