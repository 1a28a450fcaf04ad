//! An encoder and a decoder in C for one code. `codec.c` and `codec.h` are the templates.

use bidecode::BitOrder;
use huffcode::Codeword;

use super::arrays::{ArrayStyle, Arrays};
use crate::CodeTable;

/// The most bits of the first look-up. With a byte's worth, the table stays under a kilobyte.
const MAX_ROOT_BITS: u8 = 8;

/// One C99 file and its header, which encode, decode forward and decode backward. They have constant
/// tables, allocate nothing, and call no library.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CCodec {
    /// The contents of `NAME.c`.
    pub source: String,
    /// The contents of `NAME.h`.
    pub header: String,
    /// The bytes of its tables.
    pub table_bytes: usize,
}

/// The tree as C holds it. A link is 0 for none, a symbol plus 1, or a node's number after those.
struct Links {
    symbols: usize,
    /// Two for each node.
    children: Vec<usize>,
}

impl Links {
    fn add(&mut self, symbol: usize, word: Codeword) {
        let mut slot = 0;
        for (depth, bit) in word.bits().enumerate() {
            if depth > 0 && self.children[slot] == 0 {
                self.children[slot] = self.symbols + 1 + self.children.len() / 2;
                self.children.extend([0; 2]);
            }
            slot = if depth > 0 { 2 * (self.children[slot] - self.symbols - 1) } else { 0 }
                + usize::from(bit);
        }
        self.children[slot] = symbol + 1;
    }

    /// The link at which some bits end, or that of the first codeword in them.
    fn follow(&self, bits: impl Iterator<Item = bool>) -> usize {
        let is_node = |link: usize| link > self.symbols;
        bits.fold(self.symbols + 1, |link, bit| {
            if is_node(link) {
                self.children[2 * (link - self.symbols - 1) + usize::from(bit)]
            } else {
                link
            }
        })
    }
}

/// The bits of the smallest type that holds a number.
fn width(most: usize) -> usize {
    (most.max(1).ilog2() as usize + 1).next_power_of_two().max(8)
}

fn rows(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().chunks(12).map(|row| format!("    {},\n", row.join(", "))).collect()
}

impl CCodec {
    /// The source includes the header by the name `header_name`.
    pub fn new(table: &CodeTable, style: &ArrayStyle, header_name: &str) -> Self {
        let arrays = Arrays::new(table, style);
        let words: Vec<Option<Codeword>> =
            arrays.entries.iter().map(|entry| entry.map(|(_, word)| word)).collect();
        let mut links = Links { symbols: words.len(), children: vec![0; 2] };
        words
            .iter()
            .enumerate()
            .for_each(|(symbol, word)| word.iter().for_each(|&word| links.add(symbol, word)));
        let lengths = table.code().lengths();
        let longest = lengths.max_length();
        let (root_bits, is_msb) = (longest.min(MAX_ROOT_BITS), style.order == BitOrder::Msb);
        let root = |index: usize| {
            links.follow(
                (0..root_bits)
                    .map(|at| index >> if is_msb { root_bits - 1 - at } else { at } & 1 == 1),
            )
        };
        let sent = |word: &Option<Codeword>| {
            format!(
                "0x{:X}u",
                word.map_or(0, |word| if is_msb { word } else { word.reversed() }.value())
            )
        };
        let link_bits = width(words.len() + links.children.len() / 2);
        let table_bytes = words.len() * (usize::from(arrays.bits) / 8 + 1)
            + (links.children.len() + (1 << root_bits)) * link_bits / 8;
        let period = lengths.period();

        let values = [
            ("@header@", header_name.to_owned()),
            ("@name@", style.prefix.clone()),
            ("@NAME@", style.prefix.to_uppercase()),
            ("@index@", arrays.index.into()),
            ("@order@", if is_msb { "highest" } else { "lowest" }.into()),
            ("@is_msb@", u8::from(is_msb).to_string()),
            ("@symbols@", words.len().to_string()),
            ("@symbol_bits@", width(words.len() - 1).to_string()),
            ("@code_bits@", arrays.bits.to_string()),
            ("@link_bits@", link_bits.to_string()),
            ("@root_bits@", root_bits.to_string()),
            ("@max_length@", longest.to_string()),
            ("@period@", period.to_string()),
            ("@table_bytes@", table_bytes.to_string()),
            ("@codes@", rows(words.iter().map(sent))),
            ("@lengths@", arrays.lengths()),
            ("@roots@", rows((0..1 << root_bits).map(|index| root(index).to_string()))),
            ("@children@", rows(links.children.iter().map(usize::to_string))),
        ];
        let filled = |template: &str| {
            values
                .iter()
                .rev()
                .fold(template.to_owned(), |text, (key, value)| text.replace(key, value))
        };
        Self {
            source: filled(include_str!("codec.c")),
            header: filled(include_str!("codec.h")),
            table_bytes,
        }
    }
}
