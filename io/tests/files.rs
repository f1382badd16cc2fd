//! What is left in a directory.

use std::fs;
use std::io::Write;

use maxrs_io::{AtomicFile, BlockFile, Disk, MappedFile};

#[test]
#[cfg(unix)]
fn a_working_file_has_no_name() {
    let directory = tempfile::tempdir().unwrap();
    let file = BlockFile::create(&Disk::new(4, directory.path()).unwrap()).unwrap();
    file.write(file.allocate(), b"data").unwrap();
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);
}

#[test]
fn a_kept_file_appears_whole_or_not_at_all() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("kept");
    fs::write(&path, "old").unwrap();
    for (commits, expected) in [(false, "old"), (true, "new")] {
        let mut file = AtomicFile::create(&path).unwrap();
        file.write_all(b"new").unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        if commits {
            file.commit().unwrap()
        } else {
            drop(file)
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), expected);
        assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
    }
}

#[test]
fn a_mapped_range_is_counted_and_checked() {
    let directory = tempfile::tempdir().unwrap();
    let (path, disk) = (directory.path().join("kept"), Disk::new(2, directory.path()).unwrap());
    fs::write(&path, "0123456789").unwrap();
    let file = MappedFile::open(&path, &disk).unwrap();
    assert_eq!(&*file.map(3, 5).unwrap(), b"34567");
    assert_eq!(disk.transfers().blocks_read, 3);
    assert!(file.map(8, 3).unwrap_err().to_string().contains("kept: the file is cut off"));
}

#[cfg(unix)]
fn write_through_link(link: &std::path::Path, target: impl AsRef<std::path::Path>) -> bool {
    std::os::unix::fs::symlink(target, link).unwrap();
    let written = AtomicFile::create(link).and_then(|mut file| {
        file.write_all(b"new ").unwrap();
        file.commit()
    });
    assert!(link.is_symlink());
    fs::remove_file(link).unwrap();
    written.is_ok()
}

#[test]
#[cfg(unix)]
fn a_link_is_followed_and_never_replaced() {
    let directory = tempfile::tempdir().unwrap();
    let link = directory.path().join("link");
    assert!(write_through_link(&link, "absent"));
    assert_eq!(fs::read_to_string(directory.path().join("absent")).unwrap(), "new ");
    assert!(!write_through_link(&link, "link"));
    assert!(!write_through_link(&link, "no/folder"));
}

#[test]
#[cfg(target_os = "linux")]
fn an_open_descriptor_is_written_through() {
    use std::io::Read;
    use std::os::fd::AsRawFd;

    let directory = tempfile::tempdir().unwrap();
    let (link, log) = (directory.path().join("link"), directory.path().join("log"));
    let name = |open: &dyn AsRawFd| format!("/proc/self/fd/{}", open.as_raw_fd());
    fs::write(&log, "old ").unwrap();

    let mut appending = fs::File::options().append(true).open(&log).unwrap();
    assert!(write_through_link(&link, name(&appending)));
    appending.write_all(b"last").unwrap();
    let mut reading = fs::File::open(&log).unwrap();
    assert!(!write_through_link(&link, name(&reading)));
    assert!(!write_through_link(&link, "/proc/self/fd/999999"));
    assert_eq!(fs::read_to_string(&log).unwrap(), "old new last");

    fs::remove_file(&log).unwrap();
    assert!(write_through_link(&link, name(&appending)));
    let mut text = String::new();
    reading.read_to_string(&mut text).unwrap();
    assert_eq!(text, "old new lastnew ");
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);

    let (reader, writer) = std::io::pipe().unwrap();
    assert!(write_through_link(&link, name(&writer)));
    drop(writer);
    assert_eq!(std::io::read_to_string(reader).unwrap(), "new ");
}
