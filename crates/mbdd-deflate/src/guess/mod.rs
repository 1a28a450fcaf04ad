//! Guessing the bytes of a gap from the places that they are copied to. `docs/deflate.md` has the
//! method.

mod beam;
mod choose;
mod evidence;
mod model;
mod rivals;

use beam::Search;
use evidence::{FIRST_UNKNOWN, Junctions, gather};
use model::Model;
use rivals::Rivals;

use crate::{
    decode::{Cell, GUESSED, LOST, REACH, WINDOW, Window},
    error::Result,
    findings::{Gap, Piece},
    pattern::{Pattern, Surroundings, Symbol},
    profile::Profile,
    source::Source,
};

/// The text before and after a gap that is used. So the cost does not grow with the file.
const BEFORE: usize = 3 << 17;
const AFTER: u64 = 5 << 17;

/// What lost bytes are inferred from.
pub struct Means<'a> {
    pub guesses: bool,
    pub pattern: Option<&'a dyn Pattern>,
}

/// The last cells of a gap: guessed where the pieces after it tell enough.
pub fn guess(
    source: &mut Source,
    window: &Window,
    scratch: &mut Window,
    means: &Means,
    profile: &Profile,
    gap: &Gap,
    later: &[Piece],
) -> Result<Vec<Cell>> {
    let count = WINDOW.min(gap.cells() as usize);
    let history = &window.cells()[window.cells().len().saturating_sub(BEFORE)..];
    let mut text = history.to_vec();
    // The text before the gap is not that before its last bytes.
    text.resize(text.len() + gap.cells() as usize - count, LOST);
    let start = text.len();
    text.extend((FIRST_UNKNOWN..).take(count));
    let after = text.len();

    scratch.clear();
    scratch.extend(text[after - REACH..].iter().copied());
    let origin = scratch.position();
    let mut junctions = Junctions::new(origin, after);
    for piece in later {
        let room = AFTER.saturating_sub(scratch.position() - origin);
        match piece {
            Piece::Gap(gap) if gap.cells() < WINDOW as u64 && room > 0 => {
                scratch.lose(gap.cells());
                text.resize(text.len() + gap.cells() as usize, LOST);
            }
            Piece::Gap(_) => break,
            Piece::Tokens(tokens) => {
                tokens
                    .inflate(source, scratch, room, &mut junctions, |cells| text.extend(cells))?;
            }
        }
    }

    if let Some(pattern) = means.pattern {
        let symbol = |&cell: &Cell| match evidence::unknown(cell) {
            Some(origin) => Symbol::Origin(origin as u16),
            None if cell == LOST => Symbol::Lost,
            None => Symbol::Byte(cell as u8),
        };
        let around = Surroundings {
            before: history.iter().map(symbol).collect(),
            gap_length: gap.is_exact.then_some(gap.length),
            after: text[after..].iter().map(symbol).collect(),
        };
        let mut origins = vec![None; count];
        pattern.infer(&around, &mut origins);
        return Ok(origins
            .into_iter()
            .map(|byte| byte.map_or(LOST, |byte| GUESSED | Cell::from(byte)))
            .collect());
    }
    let evidence = gather(&text, count, &junctions, profile);
    if evidence.iter().all(|evidence| evidence.copies == 0) {
        return Ok(vec![LOST; count]);
    }
    let (model, alphabet) = learn(&text);
    let rivals = Rivals::new(&text, profile);
    let search = |beliefs| {
        Search {
            model: &model,
            rivals: &rivals,
            text: &text,
            start,
            evidence: &evidence,
            alphabet: &alphabet,
            beliefs,
        }
        .run()
    };
    let first = search(vec![None; count]);
    // The second pass sees the first one's guesses for the unknowns that it has not yet reached.
    let second = search(choose::sure(&first));
    let token_length = (text.len() - after) as f32 / junctions.count() as f32;
    let bytes = choose::choose([&first, &second], &evidence, token_length);
    Ok(bytes.into_iter().map(|byte| byte.map_or(LOST, |byte| GUESSED | Cell::from(byte))).collect())
}

/// The model of the bytes in a text, and those of them that occur.
fn learn(text: &[Cell]) -> (Model, Vec<u8>) {
    let mut model = Model::default();
    let mut occurs = [false; 256];
    for stretch in text.split(|&cell| cell >= FIRST_UNKNOWN) {
        let bytes: Vec<u8> = stretch.iter().map(|&cell| cell as u8).collect();
        bytes.iter().for_each(|&byte| occurs[usize::from(byte)] = true);
        model.learn(&bytes);
    }
    // With nothing known, any byte is as good as another.
    let is_blank = !occurs.contains(&true);
    (model, (0..=u8::MAX).filter(|&byte| is_blank || occurs[usize::from(byte)]).collect())
}
