//! The file that a new one replaces.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};

/// Gives `new` the owner, group and permissions of `older`. Only a privileged user can give a file away.
pub(crate) fn imitate(new: &File, older: &Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let own = new.metadata()?;
        if (own.uid(), own.gid()) != (older.uid(), older.gid()) {
            fchown(new, Some(older.uid()), Some(older.gid()))?;
        }
    }
    new.set_permissions(older.permissions())
}

/// Copies `new` into `older`. The bytes past its end go first, so that a full disk shows while it is still intact.
pub(crate) fn overwrite(mut older: &File, mut new: &File) -> io::Result<()> {
    let (old_length, length) = (older.metadata()?.len(), new.metadata()?.len());
    let mut copy = |start: u64, end: u64| {
        new.seek(SeekFrom::Start(start))?;
        older.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.take(end - start), &mut older)?;
        older.sync_data()
    };
    let shared = old_length.min(length);
    let grown = copy(shared, length);
    let final_length = if grown.is_ok() { length } else { old_length };
    let copied = grown.and_then(|()| copy(0, shared));
    copied.and(older.set_len(final_length))
}
