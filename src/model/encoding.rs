//! The one place where files become text.

use std::io::{Read, Write};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::limits;

pub struct Decoded {
    /// With `\n` for every line ending.
    pub text: String,
    /// The code page that was assumed, where the bytes did not say.
    pub assumed: Option<&'static str>,
}

/// Without the system's number for it.
fn cause(error: &std::io::Error) -> String {
    error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase()
}

pub fn read_file(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes: Vec<u8> = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {}: {}", path.display(), cause(&error)))?;
    if bytes.len() > limits::FILE_BYTES {
        return Err(format!(
            "{} is larger than the limit of {} MiB",
            path.display(),
            limits::FILE_BYTES >> 20
        ));
    }
    Ok(bytes)
}

/// Replaces the file in one step, so that a failure leaves the old one whole.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let replace = || -> std::io::Result<()> {
        // Through a link to its target, and keeping the target's permissions.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return std::fs::write(&target, bytes);
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(std::io::Error::other("the file is read-only"));
        }
        let folder =
            target.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        folder.metadata()?;
        let mut draft =
            tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
        draft.write_all(bytes)?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|failed| failed.error)
    };
    replace().map_err(|error| format!("cannot write {}: {}", path.display(), cause(&error)))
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
