//! What pax and GNU records say of the entry after them.

use std::time::Duration;

use mbdd_damage::Standing;
use tar::{EntryType, PaxExtensions};

use super::{
    header::{Cell, name_of, text},
    sparse::Map,
};
use crate::entry::decode_name;

/// The folder in the name that a sparse file has for readers which do not know its form.
pub const STAND_IN: &str = "GNUSparseFile.";

#[derive(Default)]
pub struct Extension {
    pub name: Option<(String, Standing)>,
    pub size: Option<u64>,
    /// Since 1970.
    pub modified: Option<Duration>,
    pub sparse: Option<Map>,
    /// Whether one of the records is damaged, so that the header's own name may be a cut one.
    pub is_damaged: bool,
}

impl Extension {
    /// Adds the data of one record.
    pub fn read(&mut self, kind: EntryType, cells: &[Cell]) {
        let worst = cells.iter().map(|cell| cell.standing).max().unwrap_or(Standing::Lost);
        self.is_damaged |= worst > Standing::Unverified;
        if kind == EntryType::GNULongName {
            let (name, standing) = name_of(text(cells));
            self.name = name.map(|name| (name, standing.max(worst.min(Standing::Guessed))));
        } else if kind == EntryType::XHeader {
            let bytes: Vec<u8> = cells.iter().map(|cell| cell.get().unwrap_or(b'_')).collect();
            for record in PaxExtensions::new(&bytes).flatten() {
                // A lost time must not cost the name beside it.
                let value = record.value_bytes();
                let own = &cells[value.as_ptr().addr() - bytes.as_ptr().addr()..][..value.len()];
                let standing = own.iter().map(|cell| cell.standing).max().unwrap_or(worst);
                self.set(record.key_bytes(), &decode_name(value), standing);
            }
        }
    }

    fn set(&mut self, key: &[u8], value: &str, standing: Standing) {
        let is_decoded = standing <= Standing::Unverified;
        let number = |text: &str| text.parse::<u64>().ok().filter(|_| is_decoded);
        match key {
            b"GNU.sparse.name" => self.name = Some((value.into(), standing)),
            // The path of a sparse file is a stand-in, where it has a name too.
            b"path" if self.name.is_none() || !value.contains(STAND_IN) => {
                self.name = Some((value.into(), standing));
            }
            b"size" => self.size = number(value),
            b"mtime" if is_decoded => {
                let (seconds, fraction) = value.split_once('.').unwrap_or((value, ""));
                let nanoseconds = format!("{fraction:0<9.9}").parse().ok();
                self.modified = number(seconds)
                    .zip(nanoseconds)
                    .map(|(whole, part)| Duration::new(whole, part));
            }
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.map().size = number(value),
            b"GNU.sparse.major" => self.map().is_in_data = value == "1",
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                self.map().numbers.extend(value.split(',').map_while(number));
            }
            _ => {}
        }
    }

    fn map(&mut self) -> &mut Map {
        self.sparse.get_or_insert_default()
    }
}
