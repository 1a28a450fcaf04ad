//! The commands that analyse and find codes.

use std::process::Command;

use serde_json::{Value, json};

use crate::Desk;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn json_has_the_promised_keys() {
    let desk = Desk::new();
    let analysis = desk.json("analyze --code 0,10,11 --weights 6,3,1");
    assert_eq!(analysis["codewords"], json!(["0", "10", "11"]));
    let expected = [
        ("mean_length", 1.4),
        ("mean_delay", 11.0 / 9.0),
        ("symbol_delay", 11.0 / 9.0),
        ("m_measure", 0.75),
    ];
    for (key, value) in expected {
        assert!((number(&analysis[key]) - value).abs() < 1e-12, "{key}");
    }
    let estimate = desk.json("simulate --code 0,10,11 --strings 500");
    assert!(
        (number(&estimate["mean_delay"]) - 5.0 / 3.0).abs() < 4.0 * number(&estimate["std_error"])
    );
    assert_eq!(desk.json("codes --lengths 2,2,3,3,3,4,4").as_array().unwrap().len(), 24);
    let found = desk.json("search --lengths 3,0,1,3,2");
    assert_eq!((&found["method"], &found["proven_optimal"]), (&json!("exhaustive"), &json!(true)));
    assert_eq!(found["lengths"], json!([3, 0, 1, 3, 2]));
    let rows = desk.json("tradeoff --weights 8,4,2,1,1");
    let families: Vec<_> =
        rows.as_array().unwrap().iter().map(|row| row["family"].clone()).collect();
    assert_eq!(families, ["canonical", "huffman", "fix-free"]);
    assert_eq!(
        desk.json("search --weights 8,4,2,1,1 --max-delay 0")["lengths"],
        json!([1, 2, 3, 4, 5])
    );
    assert_eq!(desk.json("trace --code 0,10,11 --bits 0111111111110")["steps"][12]["delay"], 11);
}

#[test]
fn every_saved_table_reads_back() {
    let desk = Desk::new();
    for name in ["code.toml", "code.json", "code.csv"] {
        let found = desk.json(&format!("search --sample book.txt --effort low -o {name}"));
        let read = desk.json(&format!("analyze --code {name} --sample book.txt"));
        for key in ["symbols", "codewords", "mean_delay"] {
            assert_eq!(read[key], found[key], "{name} {key}");
        }
        // This sample's bytes are independent, so the model holds for it.
        assert!(
            (number(&read["sample_mean_delay"]) / number(&read["mean_delay"]) - 1.0).abs() < 0.05
        );
        let printed = desk.pipe("analyze --code - --format json", found.to_string().as_bytes());
        assert_eq!(
            serde_json::from_slice::<Value>(&printed).unwrap()["mean_delay"],
            found["mean_delay"]
        );
    }
}

#[test]
fn a_rust_array_compiles_and_holds_the_code() {
    let desk = Desk::new();
    desk.write("weights.csv", "symbol,weight\n42,5\n47,2\n10,1\n200,1\n");
    let found = desk.json("search --weights weights.csv -o table.rs --bit-order lsb");
    desk.write(
        "main.rs",
        r#"include!("table.rs");
        fn main() {
            for byte in [42, 47, 10, 200] {
                (0..TABLE_LENGTHS[byte]).for_each(|bit| print!("{}", TABLE_CODES[byte] >> bit & 1));
                println!();
            }
        }"#,
    );
    assert!(
        Command::new("rustc").arg("main.rs").current_dir(desk.0.path()).status().unwrap().success()
    );
    let printed = Command::new(desk.0.path().join("main")).output().unwrap().stdout;
    assert_eq!(
        json!(str::from_utf8(&printed).unwrap().lines().collect::<Vec<_>>()),
        found["codewords"]
    );
}

#[test]
fn bad_input_gets_its_cause() {
    let desk = Desk::new();
    for (arguments, cause) in [
        ("analyze --lengths 1,1,1", "Kraft sum"),
        ("analyze --code 0,01,11", "0 is a prefix of 01; reversing"),
        ("analyze --weights -1,2", "not negative"),
        ("analyze --weights NaN,2", "finite"),
        ("analyze --code 0,1 --weights 1,2,3", "3 weights for 2 codewords"),
        ("analyze --code 0,1 --sample book.txt", "has a weight but no codeword"),
        ("analyze --code missing.csv", "missing.csv"),
        ("analyze", "give --code"),
        ("codes --sample book.txt", "there are about"),
        ("search --sample book.txt --method exhaustive", "equivalent codes"),
        ("search --sample book.txt --max-length 3", "do not fit"),
        ("search --lengths 1,2,2 --max-length 1", "above the limit"),
        ("search --lengths 1,2,2 -o code.xlsx", ".toml"),
        ("search --weights 8,4,2,1,1 --max-delay 0 --max-overhead 1%", "raise one"),
        ("simulate --code 0,1 --strings 99999999999", "over the limit"),
        ("trace --code 00,11 --bits 0100", "the last 4 bits"),
        ("run book.txt", "line 1"),
    ] {
        let message = desk.refusal(arguments);
        assert!(message.contains(cause), "{arguments}: {message}");
    }
    assert_eq!(desk.names(), ["book.txt"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_best_code_and_termination_leaves_no_file() {
    for (signal, names) in [("-INT", &["book.txt", "code.toml"][..]), ("-TERM", &["book.txt"])] {
        let desk = Desk::new();
        let mut child =
            desk.command("search --sample book.txt --effort high -o code.toml").spawn().unwrap();
        // The draft of the output appears just before the search starts.
        while desk.names().len() < 2 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        std::thread::sleep(std::time::Duration::from_secs(1));
        let kill = format!("kill {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait_with_output().unwrap().status.success(), signal == "-INT");
        assert_eq!(desk.names(), names);
    }
}

#[test]
fn a_search_that_meets_the_bound_says_so() {
    let command = "search --lengths 2,2,2,3,4,5,5 --objective symbol-delay --method local";
    let (desk, is_near) =
        (Desk::new(), |bits: &serde_json::Value| (bits.as_f64().unwrap() - 6.128).abs() < 0.001);
    let found = desk.json(command);
    assert!(is_near(&found["lower_bound"]) && is_near(&found["symbol_delay"]));
    assert_eq!(
        (&found["meets_lower_bound"], &found["proven_optimal"]),
        (&true.into(), &false.into())
    );
    assert!(desk.run(command).contains("resynchronise"));
    assert!(!desk.run(&format!("{command} --format latex")).contains("symbol\\_delay"));
}

#[test]
fn values_of_0_and_1_beside_lengths_are_numbers() {
    let desk = Desk::new();
    desk.write("code.csv", "symbol,length,value\nrain,1,1\nsun,2,0\nfog,2,1\n");
    assert_eq!(
        desk.json("analyze --code code.csv")["codewords"],
        serde_json::json!(["1", "00", "01"])
    );
}
