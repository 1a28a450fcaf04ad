//! Girod's stream: the codewords, masked by their own mirror images L bits earlier.
//!
//! A reader knows the mask for the next L bits, which hold at least one codeword. That extends the
//! mask. The stream reversed is the stream of the message reversed, so one reader serves both ends.

use huffcode::Codeword;

pub fn encode(words: impl Iterator<Item = Codeword> + Clone, max_length: usize) -> Vec<bool> {
    let zeros = std::iter::repeat_n(false, max_length);
    let plain = words.clone().flat_map(Codeword::bits).chain(zeros.clone());
    let mask = zeros.chain(words.flat_map(|word| word.bits().rev()));
    plain.zip(mask).map(|(bit, mask)| bit != mask).collect()
}

/// The mask, as far as the codewords that have been read tell it.
pub struct Mask(Vec<bool>);

impl Mask {
    pub fn new(max_length: usize) -> Self {
        Self(vec![false; max_length])
    }

    pub fn at(&self, position: usize) -> bool {
        self.0[position]
    }

    pub fn extend(&mut self, word: Codeword) {
        self.0.extend(word.bits().rev());
    }
}
