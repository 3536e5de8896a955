//! Bytes from a file or a pipe, unpacked within bounds.

use flate2::bufread::GzDecoder;
use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::rc::Rc;

/// Any file may unpack to this size. Beyond it, only to `RATIO` times its packed size. Real tables pack 2 to
/// 30 times, and deflate reaches 1,000.
const FREE_BYTES: u64 = 64 << 20;
const RATIO: u64 = 200;
const BUFFER: usize = 1 << 16;
/// Bytes by which a format is told.
const HEAD: u64 = 520;
const GZIP: [u8; 2] = [0x1f, 0x8b];

pub(crate) type Bytes<'a> = Box<dyn BufRead + 'a>;

/// The bytes that so many `packed` ones may unpack to.
pub(crate) fn most_unpacked(packed: u64) -> u64 {
    FREE_BYTES.max(RATIO.saturating_mul(packed))
}

/// The refusal of a file that unpacks to more, with its `mend`.
pub(crate) fn past_the_limit(mend: &str) -> String {
    format!(
        "it unpacks to over {} MiB and over {RATIO} times its size, past the limit against decompression bombs; if it is real, {mend}",
        FREE_BYTES >> 20
    )
}

/// The packed bytes read and the bytes unpacked from them, across all layers of compression.
#[derive(Clone, Default)]
pub(crate) struct Budget(Rc<(Cell<u64>, Cell<u64>)>);

impl Budget {
    /// Wraps a decompressor, so that it fails once its output is out of proportion.
    pub(crate) fn guard<R: Read>(&self, unpacker: R) -> impl Read + use<R> {
        Metered { inner: unpacker, budget: self.clone(), unpacks: true }
    }
}

struct Metered<R> {
    inner: R,
    budget: Budget,
    unpacks: bool,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (packed, unpacked) = &*self.budget.0;
        let size = buffer.len().min(16 * BUFFER);
        let count = self.inner.read(&mut buffer[..size]).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof
            | io::ErrorKind::InvalidInput
            | io::ErrorKind::InvalidData
                if self.unpacks =>
            {
                io::Error::other(format!(
                    "the compressed data is cut off or damaged ({error}); copy or save it again"
                ))
            }
            _ => error,
        })?;
        let total = if self.unpacks { unpacked } else { packed };
        total.set(total.get() + count as u64);
        if unpacked.get() > most_unpacked(packed.get()) {
            return Err(io::Error::other(past_the_limit("unpack it first")));
        }
        Ok(count)
    }
}

/// The members of a gzip file, one after another. Tapes and archives pad them with zeros.
struct Members<'a>(Option<GzDecoder<Bytes<'a>>>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.0.take() {
            let count = member.read(buffer);
            if !matches!(count, Ok(0)) || buffer.is_empty() {
                self.0 = Some(member);
                return count;
            }
            let mut rest = member.into_inner();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            if !rest.fill_buf()?.is_empty() {
                self.0 = Some(GzDecoder::new(rest));
            }
        }
        Ok(0)
    }
}

/// The first bytes of `input`, and `input` as if they had not been read.
pub(crate) fn peek<'a>(mut input: impl Read + 'a) -> io::Result<(Vec<u8>, Bytes<'a>)> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(BufReader::with_capacity(BUFFER, Cursor::new(head).chain(input)))))
}

pub(crate) struct Source<'a> {
    /// The first bytes, after any gzip.
    pub(crate) head: Vec<u8>,
    pub(crate) bytes: Bytes<'a>,
    pub(crate) budget: Budget,
    pub(crate) packed: bool,
}

impl<'a> Source<'a> {
    pub(crate) fn new(input: impl Read + 'a) -> io::Result<Self> {
        let budget = Budget::default();
        let (mut head, mut bytes) =
            peek(Metered { inner: input, budget: budget.clone(), unpacks: false })?;
        let packed = head.starts_with(&GZIP);
        if packed {
            (head, bytes) = peek(budget.guard(Members(Some(GzDecoder::new(bytes)))))?;
        }
        Ok(Self { head, bytes, budget, packed })
    }
}

/// Up to `count` bytes, fewer if the input ends first.
pub(crate) fn read_up_to(input: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count.min(4 * BUFFER));
    input.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

#[cfg(unix)]
pub(crate) fn read_at(file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, at)
}

#[cfg(not(unix))]
pub(crate) fn read_at(mut file: &File, at: u64, buffer: &mut [u8]) -> io::Result<()> {
    use std::io::Seek;
    static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _held = CURSOR.lock();
    file.seek(io::SeekFrom::Start(at)).and_then(|_| file.read_exact(buffer))
}
