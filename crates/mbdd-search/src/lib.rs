#![doc = include_str!("../README.md")]

mod delay;
mod error;
mod exhaustive;
mod fix_free;
mod frontier;
mod lengths;
mod local;
mod measure;
mod options;
mod profile;
mod progress;
mod search;
mod tradeoff;
mod vectors;

pub use delay::Delay;
pub use error::Error;
pub use exhaustive::{MAX_RANKED, enumeration_limit, ranked_codes};
pub use fix_free::FixFree;
pub use frontier::{Frontier, Point};
pub use lengths::Lengths;
pub use measure::{MMeasure, TopM};
pub use options::{Effort, Family, Method, Objective};
pub use profile::Profile;
pub use progress::Progress;
pub use search::{Found, Search, quick_code};

type Random = rand_xoshiro::Xoshiro256PlusPlus;
