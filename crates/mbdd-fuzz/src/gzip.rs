//! Edits to a gzip file of three members, and any bytes after it or in its place.
#![no_main]

use std::{
    io::{Cursor, Read, Write},
    sync::LazyLock,
};

use flate2::{Compression, read::MultiGzDecoder, write::GzEncoder};
use mbdd_gzip::Trust;

/// The contents of each member, and the file. Its blocks are dynamic, fixed and stored.
static ORIGINAL: LazyLock<([Vec<u8>; 3], Vec<u8>)> = LazyLock::new(|| {
    let mut file = Vec::new();
    let contents = [(900, 9), (60, 1), (20, 0)].map(|(lines, level)| {
        let text: String = (0..lines).map(|n| format!("{n} squared is {}.\n", n * n)).collect();
        let mut encoder = GzEncoder::new(&mut file, Compression::new(level));
        for part in text.as_bytes().chunks(8000) {
            encoder.write_all(part).and_then(|()| encoder.flush()).unwrap();
        }
        encoder.finish().unwrap();
        text.into_bytes()
    });
    (contents, file)
});

/// Whether the bytes are the contents of whole members.
fn are_members(bytes: &[u8]) -> bool {
    let mut rests = ORIGINAL.0.iter().filter_map(|member| bytes.strip_prefix(&member[..]));
    bytes.is_empty() || rests.any(are_members)
}

/// Its kind, its place and a value.
type Edit = (u8, u16, u16);

libfuzzer_sys::fuzz_target!(|input: (bool, Vec<Edit>, &[u8])| {
    let (is_bare, edits, extra) = input;
    let mut file = [&ORIGINAL.1[..if is_bare { 10 } else { ORIGINAL.1.len() }], extra].concat();
    let mut holes = Vec::new();
    for (kind, place, value) in edits.into_iter().take(6) {
        let start = usize::from(place) % (file.len() + 1);
        let end = file.len().min(start + usize::from(value) % 4096);
        match kind % 6 {
            0 => drop(file.drain(start..end)),
            1 => file[start..end].fill(if kind < 128 { 0 } else { kind | 2 }),
            2 => drop(file.splice(start..start, file[start..end].to_vec())),
            3 => holes.push(start as u64..start as u64 + u64::from(value) % 4096),
            _ => file.iter_mut().skip(start).take(1).for_each(|byte| *byte ^= value as u8),
        }
    }
    let (mut inflated, mut saved) = (Vec::new(), Vec::new());
    let is_intact = MultiGzDecoder::new(&file[..]).read_to_end(&mut inflated).is_ok();
    let is_intact = is_intact && holes.is_empty() && !file.is_empty();
    let Ok(report) = mbdd_gzip::recover(Cursor::new(&file), &holes, &mut saved) else {
        return assert!(!is_intact);
    };
    assert_eq!(report.written, saved.len() as u64);
    assert!(saved.len() <= (16 << 20) + 4096 * file.len());
    assert!(!is_intact || (saved == inflated && report.is_whole()));
    for region in report.regions.iter().filter(|region| region.trust == Trust::Verified) {
        let bytes = &saved[region.range.start as usize..region.range.end as usize];
        assert!(!extra.is_empty() || are_members(bytes));
    }
});
