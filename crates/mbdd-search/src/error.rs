use huffcode::CodeCount;

/// Why a search gave no code.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source does not fit the lengths or the code.
    #[error(transparent)]
    Code(#[from] huffcode::Error),
    /// A code past the budget of exact analysis could not be simulated either.
    #[error(transparent)]
    Simulation(#[from] mbdd_sim::Error),
    /// There are too many codes to go through.
    #[error(
        "there are {codes:#} equivalent codes, more than the {limit} that can be enumerated here: \
         search with the method auto or local"
    )]
    #[non_exhaustive]
    TooManyCodes {
        /// Their number.
        codes: CodeCount,
        /// The most for this alphabet.
        limit: u64,
    },
    /// The text names none of the choices.
    #[error("{name:?} is not one of {choices}")]
    #[non_exhaustive]
    UnknownName {
        /// The text.
        name: String,
        /// The names that there are.
        choices: String,
    },
}
