//! What becomes of files that exist, and of those that a signal leaves unfinished.

use crate::Desk;

#[test]
fn a_run_replaces_only_its_own_results() {
    let desk = Desk::new();
    desk.write("search.csv", "a,5\nb,3\nc,1\n");
    desk.write("e.toml", "[[step]]\nkind = 'search'\nweights = 'search.csv'");
    assert!(desk.refusal("run e.toml --out . --force").contains("is an input"));
    desk.run("init first.toml");
    desk.write("index.html", "<!doctype html>\n<p>Mine");
    assert!(desk.refusal("run first.toml --out .").contains("--force"));
    assert_eq!(desk.names(), ["book.txt", "e.toml", "first.toml", "index.html", "search.csv"]);
    desk.run("run first.toml --out . --force");
    desk.run("run first.toml --out .");
}

#[cfg(unix)]
mod unix {
    use std::{
        fs::{self, File, Permissions},
        io::Write,
        os::unix::{fs::PermissionsExt, process::ExitStatusExt},
        process::{Command, Stdio},
    };

    use crate::Desk;

    #[test]
    fn dev_stdout_is_appended_to() {
        let desk = Desk::new();
        desk.write("log", "first\n");
        for flag in ["", "-f"] {
            let log = File::options().append(true).open(desk.0.path().join("log")).unwrap();
            let mut command = desk.command(&format!("tree --code 0,1 -o /dev/stdout {flag}"));
            assert!(command.stdout(log).status().unwrap().success());
        }
        assert_eq!(
            desk.read("log"),
            format!("first\n{}", desk.run("tree --code 0,1").repeat(2)).as_bytes()
        );
    }

    #[test]
    fn a_descriptor_keeps_its_offset_and_a_failed_write_fails_the_command() {
        let (desk, plain) = crate::gzip::desk();
        let succeeds = |script: &str| {
            let mut command = Command::new("sh");
            command.args(["-c", script, env!("CARGO_BIN_EXE_mbdd")]).current_dir(desk.0.path());
            command.output().unwrap().status.success()
        };
        assert!(succeeds("{ echo a >&3; \"$0\" recover a.gz -o /dev/fd/3; echo z >&3; } 3>out"));
        assert!(desk.read("out") == [b"a\n", &plain[..], b"z\n"].concat());
        assert!(!succeeds("\"$0\" recover a.gz -o - >&-"));
        assert!(!succeeds("\"$0\" recover a.gz -o - 1<book.txt"));
        assert!(!succeeds("mkfifo pipe; head -c 1 pipe & \"$0\" recover a.gz -f -o pipe"));
    }

    #[test]
    fn a_private_input_gives_private_outputs() {
        let desk = Desk::new();
        let path = |name| desk.0.path().join(name);
        fs::set_permissions(path("book.txt"), Permissions::from_mode(0o600)).unwrap();
        desk.write("old", "");
        for (command, name) in [
            ("encode book.txt", "book.mbd"),
            ("decode book.mbd", "copy"),
            ("recover book.mbd", "saved"),
            ("tail book.mbd -f", "old"),
        ] {
            desk.run(&format!("{command} -o {name}"));
            assert_eq!(fs::metadata(path(name)).unwrap().permissions().mode() & 0o777, 0o600);
        }
    }

    #[test]
    fn a_signal_cleans_up_and_kills_unless_it_is_ignored() {
        for (setup, killer) in [("", Some(1)), ("trap '' HUP;", None)] {
            let desk = Desk::new();
            let script = format!("{setup} exec \"$0\" encode - -o out.mbd");
            let mut command = Command::new("sh");
            command.args(["-c", &script, env!("CARGO_BIN_EXE_mbdd")]).current_dir(desk.0.path());
            let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            while desk.names().len() < 2 {
                std::thread::yield_now();
            }
            // The tests themselves may run under nohup.
            let is_fatal =
                !Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap().success();
            let killer = killer.filter(|_| is_fatal);
            let kill = format!("kill -HUP {}", child.id());
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            if killer.is_none() {
                stdin.write_all(b"text").unwrap();
                drop(stdin);
            }
            assert_eq!(child.wait().unwrap().signal(), killer);
            assert_eq!(desk.names().len(), if killer.is_some() { 1 } else { 2 });
        }
    }
}
