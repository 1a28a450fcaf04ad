//! A tar stream in which bytes are lost: `header` mends headers, and `unpack` finds them.

mod header;
mod unpack;

pub use unpack::Unpacker;
