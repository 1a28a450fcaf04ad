//! Edits to a tar archive, before and after it is compressed.
#![no_main]

mod edit;

use std::{
    fs,
    io::{Cursor, Write},
    path::Component,
    sync::LazyLock,
};

use flate2::{Compression, write::GzEncoder};
use mbdd_archive::{Condition, Folder, extract_tarball};
use mbdd_damage::Options;
use mbdd_gzip::Format;
use mbdd_testkit::gzip::prose;
use tar::{Builder, Header};

const BLOCK: usize = 512;

/// It has ustar, GNU and pax headers, and a link.
static ORIGINAL: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut builder = Builder::new(Vec::new());
    let mut add = |mut header: Header, name: &str, size: usize| {
        header.set_size(size as u64);
        builder.append_data(&mut header, name, &prose(size, 1)[..size]).unwrap();
    };
    add(Header::new_ustar(), "a/first", 700);
    add(Header::new_gnu(), &"long/".repeat(25)[..124], 300);
    builder.append_pax_extensions([("path", &b"a/named by pax"[..]), ("size", b"0")]).unwrap();
    let mut header = Header::new_ustar();
    header.set_size(0);
    builder.append_data(&mut header, "a/short", &[][..]).unwrap();
    header.set_entry_type(tar::EntryType::Symlink);
    builder.append_link(&mut header, "a/link", "..").unwrap();
    builder.into_inner().unwrap()
});

/// Makes each header's checksum pass, so that forged fields are believed.
fn repair_checksums(tar: &mut [u8]) {
    for block in tar.chunks_exact_mut(BLOCK).filter(|block| block[257..].starts_with(b"ustar")) {
        let mut header = Header::from_byte_slice(block).clone();
        header.set_cksum();
        block.copy_from_slice(header.as_bytes());
    }
}

libfuzzer_sys::fuzz_target!(|input: (bool, Vec<edit::Edit>, Vec<edit::Edit>, &[u8])| {
    let (is_forged, inner_edits, outer_edits, name) = input;
    let mut tar = ORIGINAL.clone();
    tar.iter_mut().zip(name).for_each(|(byte, &new)| *byte = new);
    edit::apply(&mut tar, inner_edits);
    if is_forged {
        repair_checksums(&mut tar);
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(6));
    let mut file = encoder.write_all(&tar).and_then(|()| encoder.finish()).unwrap();
    let holes = edit::apply(&mut file, outer_edits);
    let mut options = Options::default();
    options.holes = &holes;
    let desk = tempfile::tempdir().unwrap();
    let root = desk.path().join("root");
    let folder = Folder::new(&root, false).unwrap();
    let Ok(archive) = extract_tarball(Cursor::new(&file), Format::Gzip, options, folder) else {
        return assert!(tar != *ORIGINAL || !root.exists());
    };
    assert!(fs::read_dir(desk.path()).unwrap().all(|found| found.unwrap().path() == root));
    assert!(archive.entries.iter().map(|entry| entry.size).sum::<u64>() <= 32 << 20);
    for entry in &archive.entries {
        assert!(!entry.name.contains(char::is_control));
        let Some(path) = &entry.path else { continue };
        assert!(path.components().all(|part| matches!(part, Component::Normal(_))));
        if entry.condition == Condition::Verified && entry.size > 0 {
            let contents = fs::read(root.join(path)).unwrap();
            assert!(tar.windows(contents.len()).any(|original| original == contents));
        }
    }
});
