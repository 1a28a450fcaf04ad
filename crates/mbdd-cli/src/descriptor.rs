//! Writing to a descriptor that the shell has opened.
//!
//! Rust's own stdout takes a closed or read-only descriptor for a success, which would lose data.
#![allow(unsafe_code)]

use std::{fs::File, io, path::Path};

/// The descriptor that a path such as `-`, `/dev/stdout` or `/dev/fd/3` stands for.
pub fn of(path: &Path) -> Option<i32> {
    let number = || {
        let rest = path.strip_prefix("/dev/fd").or_else(|_| path.strip_prefix("/proc/self/fd"));
        rest.ok()?.to_str()?.parse::<u16>().ok().map(i32::from)
    };
    match path.to_str()? {
        "-" | "/dev/stdout" => Some(1),
        "/dev/stderr" => Some(2),
        _ => number(),
    }
}

pub fn stdout() -> io::Result<File> {
    duplicate(1)
}

/// A file that shares the descriptor's offset, which opening its path again would not.
#[cfg(unix)]
pub fn duplicate(descriptor: i32) -> io::Result<File> {
    use std::os::fd::FromRawFd;

    if descriptor == 1 && at_start::was_stdout_closed() {
        return Err(io::Error::other("stdout is closed"));
    }
    // SAFETY: the call fails for a descriptor that is not open, and else returns one that nothing owns.
    unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 3) {
            ..0 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    }
}

#[cfg(windows)]
pub fn duplicate(descriptor: i32) -> io::Result<File> {
    use std::os::windows::io::AsHandle;

    match descriptor {
        0 => io::stdin().as_handle().try_clone_to_owned().map(File::from),
        1 => io::stdout().as_handle().try_clone_to_owned().map(File::from),
        2 => io::stderr().as_handle().try_clone_to_owned().map(File::from),
        _ => Err(io::ErrorKind::Unsupported.into()),
    }
}

/// Before `main`, Rust opens /dev/null in place of a closed stdout. So the check must come earlier.
#[cfg(unix)]
mod at_start {
    use std::sync::atomic::{AtomicBool, Ordering};

    static WAS_CLOSED: AtomicBool = AtomicBool::new(false);

    #[used]
    #[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
    #[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
    static CHECK: extern "C" fn() = {
        extern "C" fn check() {
            // SAFETY: it only asks for a descriptor's flags.
            WAS_CLOSED.store(unsafe { libc::fcntl(1, libc::F_GETFD) } < 0, Ordering::Relaxed);
        }
        check
    };

    pub fn was_stdout_closed() -> bool {
        WAS_CLOSED.load(Ordering::Relaxed)
    }
}
