//! Codes on a noisy channel.

use crate::Desk;

#[test]
fn given_codes_are_compared_and_threads_change_nothing() {
    let desk = Desk::new();
    let command = "channel --weights 2,1,1 --code 0,10,11 --code 0,11,101 --erase 8 --packets 300";
    let result = desk.json(&format!("{command} --decoder two-way"));
    let [plain, fix_free] = [0, 1].map(|row| &result["rows"][row]);
    assert!((fix_free["overhead_percent"].as_f64().unwrap() - 100.0 / 6.0).abs() < 1e-9);
    assert!(plain["lost"].as_f64() > fix_free["lost"].as_f64());
    assert_eq!(desk.run(command), desk.run(&format!("--threads 1 {command}")));
}

#[test]
fn rates_and_packets_past_the_limits_are_refused() {
    let desk = Desk::new();
    for (options, cause) in [
        ("--flip 1.5", "0 to 1"),
        ("--flip -0.1", "0 to 1"),
        ("--flip 0.1 --symbols 100000 --decoder viterbi", "takes 1 to 5792"),
    ] {
        let message = desk.refusal(&format!("channel --weights 2,1,1 {options}"));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_config_has_the_step_and_the_limits_of_a_search() {
    let desk = Desk::new();
    let source = "weights = [9, 5, 3, 2, 1]\neffort = \"low\"";
    let steps = format!(
        "[[step]]\nkind = \"channel\"\n{source}\nflip = [0.01, 0.1]\npackets = 50\n\
         [[step]]\nkind = \"search\"\n{source}\nmax_delay = 0\n"
    );
    desk.write("mine.toml", steps);
    desk.run("run mine.toml --out out");
    let page = String::from_utf8(desk.read("out/index.html")).unwrap();
    assert!(page.contains("distance-2") && page.contains("girod"));
}
