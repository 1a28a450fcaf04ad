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
    HANDLER.call_once(listen);
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// If a handler cannot be set, its signal still ends the program. SIGHUP is left to `nohup`.
fn listen() {
    let _ = ctrlc::set_handler(|| {
        let search = state().search.take();
        search.map_or_else(|| abandon(130), |search| search.stop());
    });
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM]) {
        std::thread::spawn(move || signals.forever().for_each(|_| abandon(143)));
    }
}

fn abandon(status: i32) {
    state().unfinished.iter().for_each(|path| drop(fs::remove_file(path)));
    process::exit(status);
}

/// Makes the next Ctrl-C stop this search.
pub fn stop_instead(search: Option<Progress>) {
    state().search = search;
}

pub fn remove_on_exit(path: &Path) {
    state().unfinished.push(path.into());
}
