//! What becomes of an older file.

#![cfg(unix)]

use pbi_staging::StagedFile;
use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

#[test]
fn an_older_file_keeps_its_owner_group_and_permissions() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    fs::write(&path, "old").unwrap();
    fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    // Only root can give it away. For other users the file stays their own.
    chown(&path, Some(1234), Some(5678)).ok();
    let identity = || fs::metadata(&path).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = identity();
    let mut file = StagedFile::create(&path).unwrap();
    file.write_all(b"new").and_then(|()| file.commit()).unwrap();
    assert_eq!((identity(), fs::read(&path).unwrap()), (before, b"new".into()));
}

#[test]
fn where_renaming_fails_the_bytes_are_copied_into_the_older_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    for new in ["", "ab", "abc", "abcdefgh"] {
        fs::write(&path, "old").unwrap();
        let inode = fs::metadata(&path).unwrap().ino();
        let mut file = StagedFile::create(&path).unwrap();
        // Mounting a file takes privileges, but a temporary file without a name cannot be renamed either.
        let mut paths = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
        fs::remove_file(paths.find(|other| *other != path).unwrap()).unwrap();
        file.write_all(new.as_bytes()).and_then(|()| file.commit()).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), new);
        assert_eq!(fs::metadata(&path).unwrap().ino(), inode);
    }
}
