//! Shows that an installed command needs nothing from the checkout.

use std::path::Path;

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::{root, target, tools};

const LIBRARIES: [&str; 11] = [
    "srfix-analysis",
    "srfix-core",
    "srfix-descent",
    "srfix-design",
    "srfix-files",
    "srfix-graph",
    "srfix-hdl",
    "srfix-proof",
    "srfix-rtl",
    "srfix-samples",
    "srfix-vectors",
];

pub(crate) fn run(sh: &Shell) -> Result<()> {
    tools::require(sh, &[tools::VERILATOR, tools::CONSUMERS])?;
    let scratch = sh.create_temp_dir()?;
    let work = scratch.path();
    let version = env!("CARGO_PKG_VERSION");
    let _target = sh.push_env("CARGO_TARGET_DIR", target());
    // Unoptimised, since only what the packages hold is in question.
    let _fast = sh.push_env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
    let _small = sh.push_env("CARGO_PROFILE_DEV_DEBUG", "false");
    let packages = LIBRARIES.iter().chain(&["srfix"]).flat_map(|package| ["--package", package]);
    cmd!(sh, "cargo package --quiet --allow-dirty --no-verify --exclude-lockfile {packages...}")
        .run()?;

    let _outside = sh.push_dir(work);
    let mut patches = Vec::new();
    for package in LIBRARIES.iter().chain(&["srfix"]) {
        let archive = target().join(format!("package/{package}-{version}.crate"));
        cmd!(sh, "tar -xmzf {archive}").quiet().run()?;
        patches.extend([
            "--config".to_owned(),
            format!(
                "patch.crates-io.{package}.path={:?}",
                work.join(format!("{package}-{version}"))
            ),
        ]);
    }
    patches.truncate(2 * LIBRARIES.len());
    // The workspace's versions of everything else, so that only our packages are new.
    sh.copy_file(root().join("Cargo.lock"), format!("srfix-{version}"))?;
    cmd!(sh, "cargo install --quiet --debug --root packaged --path srfix-{version} {patches...}")
        .quiet()
        .run()?;
    use_it(sh, &work.join("packaged"))?;

    let url = format!("file://{}", root().display());
    cmd!(sh, "cargo install --quiet --debug --locked --root cloned --git {url} srfix").run()?;
    use_it(sh, &work.join("cloned"))
}

fn use_it(sh: &Shell, prefix: &Path) -> Result<()> {
    let _inside = sh.push_dir(prefix);
    let srfix = prefix.join("bin/srfix");
    cmd!(sh, "{srfix} new").run()?;
    let report = cmd!(sh, "{srfix} check mac.toml --count 500").read()?;
    println!("{report}");
    ensure!(report.contains("PASS"), "the installed command did not pass its example");
    Ok(())
}
