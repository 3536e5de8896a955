//! Puts the markup, the style, the data and the script into one file.

use crate::block::Block;
use rayon::prelude::*;
use serde_json::Value;
use std::io::{self, Write};

const MARKUP: &str = include_str!("../script/page.html");
const STYLE: &str = include_str!("../script/page.css");
/// Each comes after those that it imports.
const MODULES: &[&str] = &[
    include_str!("../script/dom.js"),
    include_str!("../script/format.js"),
    include_str!("../script/blocks.js"),
    include_str!("../script/data.js"),
    include_str!("../script/graph.js"),
    include_str!("../script/images.js"),
    include_str!("../script/view.js"),
    include_str!("../script/palette.js"),
    include_str!("../script/queries.js"),
    include_str!("../script/search.js"),
    include_str!("../script/coloring.js"),
    include_str!("../script/painters.js"),
    include_str!("../script/marks.js"),
    include_str!("../script/names.js"),
    include_str!("../script/thumbnails.js"),
    include_str!("../script/stage.js"),
    include_str!("../script/focus.js"),
    include_str!("../script/gestures.js"),
    include_str!("../script/csv.js"),
    include_str!("../script/cards.js"),
    include_str!("../script/legend.js"),
    include_str!("../script/coloring-menu.js"),
    include_str!("../script/measures.js"),
    include_str!("../script/about.js"),
    include_str!("../script/picks.js"),
    include_str!("../script/findings.js"),
    include_str!("../script/listing.js"),
    include_str!("../script/main.js"),
];

pub(crate) fn write(facts: &Value, blocks: Vec<Block>, out: &mut dyn Write) -> io::Result<()> {
    let elements: Vec<String> =
        blocks.into_par_iter().map(Block::into_element).collect::<io::Result<_>>()?;
    out.write_all(
        MARKUP.replace("<style></style>", &format!("<style>\n{STYLE}</style>")).as_bytes(),
    )?;
    // In JSON a `<` can only stand in a string, where its escape means the same but cannot end the element.
    let facts = facts.to_string().replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"facts\">{facts}</script>")?;
    elements.iter().try_for_each(|element| out.write_all(element.as_bytes()))?;
    writeln!(out, "<script type=\"module\">\n{}</script>", script())
}

/// The modules as one. Without their imports, of one line each, they share a scope.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}
