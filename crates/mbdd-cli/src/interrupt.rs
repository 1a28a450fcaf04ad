//! Ctrl-C stops a search early. At any other time it removes unfinished files, and ends the program.

use std::{
    fs,
    path::{Path, PathBuf},
    process,
    sync::{Mutex, MutexGuard, Once, PoisonError},
};

use mbdd_search::Progress;

struct State {
    search: Option<Progress>,
    unfinished: Vec<PathBuf>,
}

fn state() -> MutexGuard<'static, State> {
    static STATE: Mutex<State> = Mutex::new(State { search: None, unfinished: Vec::new() });
    static HANDLER: Once = Once::new();
    // Without a handler, Ctrl-C still ends the program.
    HANDLER.call_once(|| drop(ctrlc::set_handler(on_signal)));
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn on_signal() {
    let mut state = state();
    if let Some(search) = state.search.take() {
        return search.stop();
    }
    state.unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
    process::exit(130);
}

/// Makes the next Ctrl-C stop this search.
pub fn stop_instead(search: Option<Progress>) {
    state().search = search;
}

pub fn remove_on_exit(path: &Path) {
    state().unfinished.push(path.into());
}
