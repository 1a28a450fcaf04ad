//! Damages gzip files in seeded trials, and scores `mbdd recover` beside `gzip -d` and `gzrecover`.

use std::{
    fs,
    io::Cursor,
    ops::Range,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use mbdd_gzip::Trust;
use mbdd_testkit::{
    gzip::{Oracle, log},
    noise,
};
use rayon::prelude::*;

const COMPRESSORS: [&str; 5] =
    ["gzip -1 -n", "gzip -6 -n", "gzip -9 -n", "pigz -n", "libdeflate-gzip"];
const TRIALS: u64 = 20;
const LOG_BYTES: usize = 1 << 20;
/// The bytes that are overwritten, and whether recovery is told where.
const CASES: [(u64, bool); 3] = [(512, true), (4096, true), (512, false)];

const METHOD: &str = "\
Each trial overwrites one range, in the first 80% of the file, with random bytes. Shares are of the
bytes after the damage. Derivable: by an oracle that knows the intact file. gzip, gzrecover, mbdd:
right and at their offsets, and for mbdd not reported lost. Then mbdd over derivable: in all, in the
median trial and in the worst. Wrong: of the bytes that mbdd does not report lost, in all and at worst.";

/// Counts of bytes after the damage, but for the last two, which are of the whole output.
#[derive(Clone, Copy, Default)]
struct Score {
    after: usize,
    derivable: usize,
    gzip: usize,
    gzrecover: usize,
    mbdd: usize,
    claimed: usize,
    wrong: usize,
}

/// Whatever the command writes. The peers fail on damage, so the status is no guide.
fn output_of(command: &str, file: &Path) -> Result<Vec<u8>> {
    let mut words = command.split(' ');
    let program = words.next().unwrap_or_default();
    let output = Command::new(program).args(words).arg(file).stderr(Stdio::null()).output();
    let packages = "install gzip, pigz, libdeflate-tools and gzrt";
    Ok(output.with_context(|| format!("cannot run {program}: {packages}"))?.stdout)
}

fn trial(
    plain: &[u8],
    file: &[u8],
    oracle: &Oracle,
    (size, is_listed): (u64, bool),
    seed: u64,
) -> Result<Score> {
    let mut draws = noise(seed);
    let start = 10 + draws.next().unwrap_or(0) % (file.len() as u64 * 4 / 5 - size);
    let holes: [Range<u64>; 1] = [Range { start, end: start + size }];
    let mut damaged = file.to_vec();
    for (byte, draw) in damaged[start as usize..][..size as usize].iter_mut().zip(draws) {
        *byte = (draw >> 8) as u8;
    }
    let stored = tempfile::Builder::new().suffix(".gz").tempfile()?;
    fs::write(&stored, &damaged)?;
    let first = oracle.bytes_before(start);
    let right =
        |output: Vec<u8>| output.iter().zip(plain).skip(first).filter(|(a, b)| a == b).count();
    let mut score = Score {
        after: plain.len() - first,
        derivable: oracle.derivable(&holes)[first..].iter().filter(|&&known| known).count(),
        gzip: right(output_of("gzip -dc", stored.path())?),
        gzrecover: right(output_of("gzrecover -p", stored.path())?),
        ..Score::default()
    };
    let mut saved = Vec::new();
    let report =
        mbdd_gzip::recover(Cursor::new(damaged), if is_listed { &holes } else { &[] }, &mut saved)?;
    for region in report.regions.iter().filter(|region| region.trust != Trust::Lost) {
        for offset in region.range.start as usize..region.range.end as usize {
            let is_right = plain.get(offset) == saved.get(offset);
            ensure!(
                is_right || region.trust != Trust::Verified,
                "seed {seed}: a wrong byte is verified"
            );
            score.claimed += 1;
            score.wrong += usize::from(!is_right);
            score.mbdd += usize::from(is_right && offset >= first);
        }
    }
    Ok(score)
}

fn print_row(name: &str, scores: &[Score]) {
    let percent = |part: usize, whole: usize| {
        if whole == 0 { 100.0 } else { 100.0 * part as f64 / whole as f64 }
    };
    let total = |field: fn(&Score) -> usize| scores.iter().map(field).sum::<usize>();
    let share = |field| percent(total(field), total(|score| score.after));
    let mut reached: Vec<f64> =
        scores.iter().map(|score| percent(score.mbdd, score.derivable)).collect();
    reached.sort_by(f64::total_cmp);
    let wrong = scores.iter().map(|score| percent(score.wrong, score.claimed.max(1)));
    println!(
        "  {name:<18} {:>9.1} {:>6.1} {:>9.1} {:>6.1} {:>8.1} {:>6.1} {:>6.1} {:>8.3} {:>6.2}",
        share(|score| score.derivable),
        share(|score| score.gzip),
        share(|score| score.gzrecover),
        share(|score| score.mbdd),
        percent(total(|score| score.mbdd), total(|score| score.derivable)),
        reached[reached.len() / 2],
        reached[0],
        percent(total(|score| score.wrong), total(|score| score.claimed)),
        wrong.fold(0.0, f64::max),
    );
}

fn measure(name: &str, plain: &[u8]) -> Result<()> {
    let stored = tempfile::NamedTempFile::new()?;
    fs::write(&stored, plain)?;
    let mut files = Vec::new();
    for compressor in COMPRESSORS {
        let file = output_of(&format!("{compressor} -c"), stored.path())?;
        ensure!(file.len() >= 8192, "{compressor} makes under 8 KiB of it: name a larger file");
        files.push((compressor, Oracle::new(&file), file));
    }
    for case @ (size, is_listed) in CASES {
        println!(
            "\n{name}, {} bytes; {size} bytes {}",
            plain.len(),
            if is_listed { "listed as bad" } else { "with no hint" }
        );
        println!(
            "  percent            derivable   gzip gzrecover   mbdd  reached median  worst    wrong  worst"
        );
        let mut all = Vec::new();
        for ((compressor, oracle, file), first) in files.iter().zip((0..).step_by(TRIALS as usize))
        {
            let seeds = (first..first + TRIALS).into_par_iter();
            let scores: Vec<Score> =
                seeds.map(|seed| trial(plain, file, oracle, case, seed)).collect::<Result<_>>()?;
            print_row(compressor.trim_end_matches(" -n"), &scores);
            all.extend(scores);
        }
        print_row("all", &all);
    }
    Ok(())
}

fn main() -> Result<()> {
    println!("{METHOD}");
    for path in std::env::args_os().skip(1).map(PathBuf::from) {
        let name = path.display().to_string();
        fs::read(&path)
            .map_err(Into::into)
            .and_then(|plain| measure(&name, &plain))
            .context(name)?;
    }
    measure("a made-up access log", &log(LOG_BYTES, 1))
}
