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

#[test]
fn the_order_of_codes_changes_no_figure_and_no_two_share_a_label() {
    let desk = Desk::new();
    let rows = |codes: &str| {
        desk.json(&format!("channel {codes} --erase 8 --decoder two-way --packets 100"))["rows"]
            .clone()
    };
    let (one, other) =
        (rows("--code 0,10,11 --code 11,10,0"), rows("--code 11,10,0 --code 0,10,11"));
    assert_eq!(one[0]["lost"], other[1]["lost"]);
    let same = rows("--code 0,10,11 --code 0,10,11");
    assert_ne!(same[0]["family"], same[1]["family"]);
}

#[test]
fn a_small_rate_is_not_rounded_to_zero() {
    let command =
        "channel --weights 2,1,1 --code 0,10,11 --flip 0.000002 --decoder forward --packets 20000";
    let desk = Desk::new();
    let exact = desk.json(command)["rows"][0]["symbol_error_rate"].as_f64().unwrap();
    let csv = desk.run(&format!("{command} --format csv"));
    let [names, values] = [0, 1].map(|line| csv.lines().nth(line).unwrap().rsplit(','));
    let printed: f64 = names
        .zip(values)
        .find(|(name, _)| *name == "symbol_error_rate")
        .unwrap()
        .1
        .parse()
        .unwrap();
    assert!(exact < 0.00005 && (printed / exact - 1.0).abs() < 0.05, "{printed} for {exact}");
}

#[test]
fn a_record_is_enough_to_run_again() {
    let desk = Desk::new();
    desk.write("weights.csv", "symbol,weight\na,9\nb,5\nc,3\nd,1\n");
    let step = "kind = 'channel'\nweights = 'weights.csv'\nerase = [4]\npackets = 50\nfamilies = ['canonical']";
    desk.write("mine.toml", format!("seed = 7\nsymbols = 33\n[[step]]\n{step}\n"));
    desk.run("run mine.toml --out first");
    assert!(String::from_utf8(desk.read("first/channel.csv")).unwrap().contains(",33,"));
    desk.write("weights.csv", "");
    desk.run("run first/record.json --out second");
    assert_eq!(desk.read("first/channel.csv"), desk.read("second/channel.csv"));
}
