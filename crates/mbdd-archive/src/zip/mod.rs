//! A damaged ZIP archive: `record` reads its records, `layout` finds where each entry lies, `unzip`
//! recovers those, and `rebuild` writes them anew.

mod layout;
mod rebuild;
mod record;
mod unzip;

pub use layout::Layout;
pub use rebuild::Rebuilder;
pub use unzip::Unzipper;
