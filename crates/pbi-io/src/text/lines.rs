//! Text, a line or a block at a time.

use super::blocks::{Block, Blocks, Stretch};
use super::number::is_comment;
use crate::source::Source;
use crate::{Error, ReadOptions};
use std::collections::VecDeque;

pub(crate) struct Lines<'a> {
    blocks: Blocks<'a>,
    block: Block,
    /// Lines that were looked at but not yet handed out, with their numbers.
    ahead: VecDeque<(usize, String)>,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(source: Source<'a>, options: &ReadOptions) -> Result<Self, Error> {
        let blocks = Blocks::new(source, options)?;
        let mut lines = Self { blocks, block: Block::default(), ahead: VecDeque::new() };
        for _ in 0..options.skip_lines {
            if lines.read_line(&mut String::new())?.is_none() {
                break;
            }
        }
        Ok(lines)
    }

    /// Puts the next line in `line`, and returns its number from 1.
    pub(crate) fn next(&mut self, line: &mut String) -> Result<Option<usize>, Error> {
        let Some((number, early)) = self.ahead.pop_front() else { return self.read_line(line) };
        *line = early;
        Ok(Some(number))
    }

    /// The next lines, up to `lines` of data and about `bytes`. The caller may remove some.
    pub(super) fn look_ahead(
        &mut self,
        lines: usize,
        bytes: usize,
    ) -> Result<&mut VecDeque<(usize, String)>, Error> {
        let (mut line, mut size, mut count) = (String::new(), 0, 0);
        while count < lines && (size < bytes || self.ahead.len() < 4) {
            let Some(number) = self.read_line(&mut line)? else { break };
            size += line.len() + 1;
            count += usize::from(!line.is_empty() && !is_comment(&line));
            self.ahead.push_back((number, std::mem::take(&mut line)));
        }
        Ok(&mut self.ahead)
    }

    /// What is left of the current block. `None` while lines that were looked at come first.
    pub(super) fn upcoming(&mut self) -> Result<Option<Stretch<'_>>, Error> {
        if !self.ahead.is_empty() {
            return Ok(None);
        }
        self.refill()?;
        Ok(Some(self.block.rest()))
    }

    /// Passes over the start of what is [`upcoming`](Self::upcoming).
    pub(super) fn advance(&mut self, bytes: usize, lines: usize) {
        self.block.advance(bytes, lines);
    }

    /// The next lines together. Not for use after `look_ahead`.
    pub(crate) fn next_block(&mut self) -> Result<Option<Block>, Error> {
        self.refill()?;
        Ok(Some(std::mem::take(&mut self.block)).filter(|block| !block.rest().text.is_empty()))
    }

    /// Says once which encoding was guessed, if any.
    pub(crate) fn take_note(&mut self) -> Option<String> {
        self.blocks.decoder.note.take()
    }

    fn refill(&mut self) -> Result<(), Error> {
        if self.block.rest().text.is_empty()
            && let Some(block) = self.blocks.next()?
        {
            self.block = block;
        }
        Ok(())
    }

    fn read_line(&mut self, line: &mut String) -> Result<Option<usize>, Error> {
        self.refill()?;
        Ok(self.block.pop().map(|(number, text)| {
            text.clone_into(line);
            number
        }))
    }
}
