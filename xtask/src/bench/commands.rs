//! Whole commands, beside the tools that do the same reading and writing.

use std::fmt::Write;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use srfix_core::ChaCha;
use xshell::{Cmd, Shell, cmd};

use super::Times;
use crate::root;

const TABLE_ROWS: usize = 1_000_000;
/// The sites of the two chains.
const CHAINS: [(&str, usize); 2] = [("chain", 300), ("long_chain", 3000)];
const SUMS: &str = r#"NR > 1 { acc += $1 * $2; printf "%.8f,0\n", acc }"#;

fn mac() -> PathBuf {
    root().join("crates/design/designs/mac.toml")
}

pub(super) fn prepare(sh: &Shell) -> Result<()> {
    let mut random = ChaCha::new(1);
    // From -4 to 4, so that the sum stays within its format.
    let mut value = || (random.next_u64() as i64 >> 53) as f64 / 256.0;
    let mut table = "a,b\n".to_owned();
    for _ in 0..TABLE_ROWS {
        writeln!(table, "{},{}", value(), value())?;
    }
    sh.write_file("table.csv", table)?;
    for (name, sites) in CHAINS {
        let mut text = format!(
            "name = 'chain'\noutputs = ['s{sites}']\nlfsr.width = 64\n\
             inputs = {{ a = 'Q8.8', b = 'Q8.8' }}\n\
             defaults = {{ format = 'Q8.8', round = 'sr', bits = 8 }}\n\
             [signals]\ns1 = 'a * b + a'\n"
        );
        for site in 2..=sites {
            writeln!(text, "s{site} = 's{} * b + a'", site - 1)?;
        }
        sh.write_file(format!("{name}.toml"), text)?;
    }
    Ok(())
}

/// The nanoseconds that a command takes, with what it prints going to a file.
fn timed(sh: &Shell, command: Cmd<'_>, printed: &str) -> Result<f64> {
    let shown = command.to_string();
    let mut command = Command::from(command);
    let file = File::create(sh.current_dir().join(printed))?;
    command.stderr(file.try_clone()?).stdout(file);
    let start = Instant::now();
    ensure!(command.status()?.success(), "`{shown}` failed");
    Ok(start.elapsed().as_secs_f64() * 1e9)
}

pub(super) fn time(sh: &Shell, srfix: &Path) -> Result<Times> {
    let mac = mac();
    let mut times = Times::new();
    let mut keep = |name: &str, time: f64| times.insert(name.to_owned(), time);
    let rows = TABLE_ROWS as f64;
    keep("run", timed(sh, cmd!(sh, "{srfix} run {mac} --input table.csv"), "ours.csv")? / rows);
    keep("mawk", timed(sh, cmd!(sh, "mawk -F, {SUMS} table.csv"), "theirs.csv")? / rows);
    check_sums(&sh.read_file("ours.csv")?, &sh.read_file("theirs.csv")?)?;

    let vectors = |design: &Path, count: &str| {
        sh.remove_path("bundle")?;
        timed(sh, cmd!(sh, "{srfix} vectors {design} --out bundle --count {count}"), "printed")
    };
    for (name, sites) in CHAINS {
        keep(name, vectors(Path::new(&format!("{name}.toml")), "10000")? / (sites as f64 * 1e4));
    }
    // The directed vectors end within the first million steps.
    let start = vectors(&mac, "1000000")?;
    keep("vectors", (vectors(&mac, "10000000")? - start) / 9e6);
    sh.remove_path("copy")?;
    keep(
        "copy",
        timed(sh, cmd!(sh, "cp --reflink=never bundle/vectors.hex copy"), "printed")? / 1e7,
    );
    Ok(times)
}

/// mawk does not round, so in each row the two sums must grow by the same to within one step.
fn check_sums(ours: &str, theirs: &str) -> Result<()> {
    let sums = |text: &str| -> Vec<f64> {
        text.lines().filter_map(|line| line.split(',').next()?.parse().ok()).collect()
    };
    let [ours, theirs] = [ours, theirs].map(sums);
    ensure!(ours.len() == TABLE_ROWS && theirs.len() == TABLE_ROWS, "rows are missing");
    let gaps: Vec<f64> = ours.iter().zip(theirs).map(|(ours, theirs)| ours - theirs).collect();
    let agrees = gaps.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 1.0 / 256.0);
    ensure!(agrees, "mawk and srfix differ");
    Ok(())
}

/// In MB, for 10M and for 100M steps of vectors.
pub(super) fn peak_memory(sh: &Shell, srfix: &Path) -> Result<[f64; 2]> {
    let mac = mac();
    let peak = |count: &str| {
        sh.remove_path("bundle")?;
        cmd!(sh, "time -f %M -o peak {srfix} vectors {mac} --out bundle --count {count}")
            .output()?;
        anyhow::Ok(sh.read_file("peak")?.trim().parse::<f64>()? * 1.024e-3)
    };
    Ok([peak("10000000")?, peak("100000000")?])
}
