//! The one place where files become text, and text files.

use same_file::Handle;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use tempfile::NamedTempFile;

use crate::model::limits;

/// More than any system follows.
const MOST_LINKS: usize = 64;

pub struct Decoded {
    /// With `\n` for every line ending.
    pub text: String,
    /// The code page that was assumed, where the bytes did not say.
    pub assumed: Option<&'static str>,
}

#[derive(Debug, thiserror::Error)]
pub enum FileError {
    #[error("cannot read {}: {}", .0.display(), cause(.1))]
    Read(PathBuf, io::Error),
    #[error("{} is larger than the limit of {} MiB", .0.display(), limits::FILE_BYTES >> 20)]
    TooLarge(PathBuf),
    #[error("cannot write {}: {}", .0.display(), cause(.1))]
    Write(PathBuf, io::Error),
    #[error("cannot write {}: the file is read-only", .0.display())]
    ReadOnly(PathBuf),
    #[error("cannot write {}: that would replace {}, which is an input; choose another name", .0.display(), .1.display())]
    IsInput(PathBuf, PathBuf),
    #[error("cannot create {}: {}", .0.display(), cause(.1))]
    Folder(PathBuf, io::Error),
}

impl FileError {
    /// Whether a file to be read is not there.
    pub fn is_missing(&self) -> bool {
        matches!(self, Self::Read(_, error) if error.kind() == io::ErrorKind::NotFound)
    }
}

/// Without the system's number for it.
fn cause(error: &io::Error) -> String {
    let words = error.to_string();
    words.split(" (os error").next().unwrap_or_default().trim_end_matches('.').to_lowercase()
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, FileError> {
    let mut bytes: Vec<u8> = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| FileError::Read(path.to_owned(), error))?;
    if bytes.len() > limits::FILE_BYTES {
        return Err(FileError::TooLarge(path.to_owned()));
    }
    Ok(bytes)
}

/// Saves as a text editor does: through links, keeping the file's owner, permissions and other
/// names. Where that allows, the file is replaced in one step, so that a crash leaves it whole.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let written = match path.metadata() {
        // A device or a pipe.
        Ok(old) if !old.is_file() => fs::write(path, bytes),
        Ok(old) if old.permissions().readonly() => return Err(FileError::ReadOnly(path.into())),
        Ok(old) => save_over(&link_target(path), &old, bytes),
        Err(error) if error.kind() == io::ErrorKind::NotFound => create(&link_target(path), bytes),
        Err(error) => Err(error),
    };
    written.map_err(|error| FileError::Write(path.to_owned(), error))
}

/// Writes files that belong together: all of them, or none. Those written before a failure are put
/// back as they were.
pub fn write_all_or_none(files: &[(&Path, &[u8])]) -> Result<(), FileError> {
    // Each with its old contents, unless it is new.
    let mut written: Vec<(&Path, Option<Vec<u8>>)> = Vec::new();
    let outcome = files.iter().try_for_each(|&(path, bytes)| {
        let old = path.is_file().then(|| fs::read(path)).transpose();
        let old = old.map_err(|error| FileError::Read(path.to_owned(), error))?;
        write_file(path, bytes)?;
        written.push((path, old));
        Ok(())
    });
    if outcome.is_err() {
        for (path, old) in written {
            match old {
                Some(old) => write_file(path, &old)?,
                None if path.is_file() => drop(fs::remove_file(link_target(path))),
                None => {}
            }
        }
    }
    outcome
}

/// A file's name as a model or a report gives it. Its folders would mean nothing to another reader.
pub fn without_folders(name: &str) -> String {
    match Path::new(name).file_name() {
        _ if name == "-" => "standard input".into(),
        Some(name) => name.to_string_lossy().into_owned(),
        None => name.into(),
    }
}

/// Refuses a file to be written that is one of the `inputs`, by any name or link. An input `-` is
/// standard input.
pub fn spare_inputs<'a>(
    out: &Path,
    inputs: impl IntoIterator<Item = &'a Path>,
) -> Result<(), FileError> {
    // Opening a pipe would wait for its other end.
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let Some(written) = handle(out) else { return Ok(()) };
    let is_written = |input: &&Path| {
        let read = if *input == Path::new("-") { Handle::stdin().ok() } else { handle(input) };
        read.as_ref() == Some(&written)
    };
    let found = inputs.into_iter().find(is_written);
    found.map_or(Ok(()), |input| Err(FileError::IsInput(out.into(), input.into())))
}

/// Where a chain of symbolic links ends, whether or not a file is there.
fn link_target(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_else(|| path.to_owned())
}

/// An empty file beside `target`, with the permissions that a new file gets.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| *folder != Path::new(""));
    tempfile::Builder::new()
        .make_in(folder.unwrap_or(Path::new(".")), |name| File::create_new(name))
}

fn fill(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    file.write_all(bytes)?;
    file.sync_all()
}

fn create(target: &Path, bytes: &[u8]) -> io::Result<()> {
    let filled = fill(&File::create(target)?, bytes);
    filled.inspect_err(|_| drop(fs::remove_file(target)))
}

fn save_over(target: &Path, old: &Metadata, bytes: &[u8]) -> io::Result<()> {
    // The file's permissions decide, and not the folder's.
    let open = || File::options().write(true).open(target);
    open()?;
    let draft = draft_beside(target).ok().filter(|draft| can_stand_in(draft.as_file(), old));
    if let Some(draft) = draft {
        fill(draft.as_file(), bytes)?;
        // This fails for a file that is mounted by itself, or that Windows has open.
        if draft.persist(target).is_ok() {
            return Ok(());
        }
    }
    overwrite(&open()?, bytes)
}

/// Gives the draft the old file's owner and permissions. False if a difference would remain.
fn can_stand_in(draft: &File, old: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(draft, Some(old.uid()), Some(old.gid())).is_err() {
            return false;
        }
    }
    draft.set_permissions(old.permissions()).is_ok()
}

/// Writes in place. The file grows first, so that a full disk leaves the old contents whole.
fn overwrite(mut file: &File, bytes: &[u8]) -> io::Result<()> {
    let old_length: u64 = file.seek(SeekFrom::End(0))?;
    let (head, tail) = bytes.split_at(old_length.min(bytes.len() as u64) as usize);
    fill(file, tail).inspect_err(|_| drop(file.set_len(old_length)))?;
    file.rewind()?;
    file.write_all(head)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

pub fn decode(bytes: &[u8]) -> Decoded {
    let marked =
        Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(bytes));
    let known = marked.or_else(|| str::from_utf8(bytes).is_ok().then_some(UTF_8));
    let encoding = known.unwrap_or_else(|| code_page(bytes));
    let text = encoding.decode_with_bom_removal(bytes).0;
    // Old DOS programs end a file with Ctrl+Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    Decoded { text, assumed: known.is_none().then(|| encoding.name()) }
}

/// Mostly-ASCII UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        |offset: usize| bytes.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.abs_diff(odd) * 8 > bytes.len()).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Scattered signs such as ± are too little for detection; whole non-Latin words are enough.
fn code_page(bytes: &[u8]) -> &'static Encoding {
    let is_word = |run: &[u8]| run.iter().all(|&byte| byte >= 0x80 && byte != 0xa0);
    if !bytes.windows(3).any(is_word) {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(bytes, true);
    detector.guess(None, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folder_with_a_model() -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("model.ron");
        write_file(&file, b"the old text").unwrap();
        (folder, file)
    }

    #[test]
    fn an_open_file_is_saved_over_and_no_draft_is_left() {
        let (folder, file) = folder_with_a_model();
        let _reader = File::open(&file).unwrap();
        write_file(&file, b"new").unwrap();
        assert_eq!(read_file(&file).unwrap(), b"new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn writing_in_place_grows_and_shrinks_the_file() {
        let (_folder, file) = folder_with_a_model();
        for text in ["a text that is longer than the old one", "short", "equal", ""] {
            overwrite(&File::options().write(true).open(&file).unwrap(), text.as_bytes()).unwrap();
            assert_eq!(read_file(&file).unwrap(), text.as_bytes());
        }
    }

    #[test]
    fn failures_are_told_apart() {
        let (folder, file) = folder_with_a_model();
        let mut permissions = file.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&file, permissions).unwrap();
        assert!(matches!(write_file(&file, b"new"), Err(FileError::ReadOnly(_))));
        assert_eq!(read_file(&file).unwrap(), b"the old text");
        let nowhere = folder.path().join("no/such.ron");
        assert!(matches!(write_file(&nowhere, b""), Err(FileError::Write(..))));
        assert!(read_file(&nowhere).unwrap_err().is_missing());
    }

    #[cfg(unix)]
    mod unix {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

        use super::*;

        #[test]
        fn a_writable_file_in_a_read_only_folder_is_saved() {
            let (folder, file) = folder_with_a_model();
            fs::set_permissions(&folder, PermissionsExt::from_mode(0o555)).unwrap();
            let written = write_file(&file, b"new");
            fs::set_permissions(&folder, PermissionsExt::from_mode(0o755)).unwrap();
            written.unwrap();
            assert_eq!(read_file(&file).unwrap(), b"new");
        }

        #[test]
        fn owner_permissions_and_other_names_are_kept() {
            let (folder, file) = folder_with_a_model();
            fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
            // Only root can give a file away; anyone else keeps it.
            drop(chown(&file, Some(1234), Some(5678)));
            let identity =
                || file.metadata().map(|now| (now.uid(), now.gid(), now.mode())).unwrap();
            let before = identity();
            write_file(&file, b"new").unwrap();
            assert_eq!(identity(), before);
            let other_name = folder.path().join("other.ron");
            fs::hard_link(&file, &other_name).unwrap();
            write_file(&file, b"newer").unwrap();
            assert_eq!(read_file(&other_name).unwrap(), b"newer");
        }

        #[test]
        fn links_stay_links_even_where_they_dangle() {
            let folder = tempfile::tempdir().unwrap();
            let [first, second, circle] = ["a", "b", "c"].map(|name| folder.path().join(name));
            symlink("b", &first).unwrap();
            symlink("model.ron", &second).unwrap();
            for text in [b"created", b"changed"] {
                write_file(&first, text).unwrap();
                assert_eq!(read_file(&folder.path().join("model.ron")).unwrap(), text);
                assert!(first.is_symlink() && second.is_symlink());
            }
            symlink("c", &circle).unwrap();
            assert!(write_file(&circle, b"").is_err() && circle.is_symlink());
        }
    }
}
