//! Writes a bundle, and reads one back.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::Path;

use serde_json::json;
use srfix_design::{Block, Design, Simulator};
use srfix_files::{Error, Folder, Result, sha256_of};
use srfix_vectors::{
    Export, HexReader, HexWriter, MANIFEST_FILE, Manifest, Produced, Stimulus, VECTORS_FILE,
    describe, produce, write_export,
};

use crate::dut::ModuleBench;
use crate::emit::params::Parameters;
use crate::emit::top::{top, verilator_top};
use crate::emit::{axis, bench, origin, render, vhdl};
use crate::require_rtl;

/// What a bundle may hold beside its usual files.
#[derive(Clone, Copy, Default)]
pub struct Extras<'a> {
    /// Other formats of the vectors.
    pub exports: &'a [Export],
    /// An AXI-Stream wrapper for the generated module, with its bench.
    pub axis: bool,
    /// A bench for the user's module.
    pub bench: Option<&'a ModuleBench>,
}

/// Writes the bundle of a design into `out`. A failure leaves that folder as it was.
pub fn write_bundle(
    design: &Design,
    stimulus: &Stimulus,
    extras: Extras<'_>,
    out: &Path,
) -> Result<Produced> {
    if extras.axis {
        require_rtl(design)?;
    }
    let earlier = Manifest::read(out).map(|manifest| manifest.files).unwrap_or_default();
    let mut folder = Folder::begin(out)?;
    let mut hex = HexWriter::default();
    let mut first_steps = Block::new(design.inputs());
    let produced = folder.stream(VECTORS_FILE, |file, path| {
        produce(design, stimulus, &mut |inputs, outputs| {
            ModuleBench::gather(design, &mut first_steps, inputs);
            hex.write(inputs, outputs, file).map_err(Error::writing(path))
        })
    })?;
    let name = design.name();
    let count = produced.count;
    let crc32 = hex.crc32();
    let parameters = Parameters::of(design, count);
    let wrapper_bench = extras.axis.then(|| ModuleBench::of_wrapper(design));
    for bench in wrapper_bench.iter().chain(extras.bench) {
        folder.write(&bench.file_name(), &bench.text(count, crc32, &first_steps))?;
    }
    if require_rtl(design).is_ok() {
        write_rtl(design, count, crc32, extras.axis, &mut folder)?;
    }
    folder.write(&format!("{name}_params.vh"), &parameters.verilog())?;
    folder.write(&format!("{name}_pkg.sv"), &parameters.systemverilog())?;
    for (file, text) in parameters.memories() {
        folder.write(file, &text)?;
    }
    for &export in extras.exports {
        write_export(export, design, count, &mut folder)?;
        if export == Export::Vhdl {
            folder.write(
                &format!("{name}_pkg.vhd"),
                &parameters.vhdl(&vhdl::identifier(&format!("{name}_pkg"))),
            )?;
            folder.write(&format!("{name}_tb.vhd"), &vhdl::bench(design, count, crc32))?;
        }
    }
    folder.write(MANIFEST_FILE, &describe(design, stimulus, &produced, crc32, &folder.hashes))?;
    folder.commit(MANIFEST_FILE, &earlier)?;
    Ok(produced)
}

/// The generated modules, their testbench, and the files that run it.
fn write_rtl(
    design: &Design,
    count: u64,
    crc32: u32,
    has_axis: bool,
    folder: &mut Folder,
) -> Result<()> {
    let name = design.name();
    let top = top(design);
    folder.write(&format!("rtl/{name}.sv"), &top.text)?;
    for (module, text) in &top.modules {
        folder.write(&format!("rtl/{module}.sv"), text)?;
    }
    for module in &top.library {
        folder.write(&format!("rtl/{}.sv", module.name), module.text)?;
    }
    folder.write(&format!("{name}_tb.sv"), &bench(design, count, crc32))?;
    if has_axis {
        folder.write(&format!("rtl/{}.sv", axis::name(design)), &axis::wrapper(design, &top))?;
    }
    let rtl = rtl_files(&folder.hashes);
    let context = json!({
        "origin": origin(design),
        "benches": own_benches(design, &folder.hashes),
        "sources": rtl.iter().map(|file| format!("bundle/{file}")).collect::<Vec<_>>(),
        "pypi_makefile": include_str!("../templates/pypi.mk"),
    });
    let core = json!({ "origin": origin(design), "name": name, "verilator_top": verilator_top(design), "rtl": rtl });
    folder
        .write(&format!("{name}.core"), &render(include_str!("../templates/bundle.core"), &core))?;
    folder.write("run.sh", &render(include_str!("../templates/run.sh"), &context))?;
    Ok(())
}

/// The benches that run the bundle's own RTL. Each is in a file of its name.
pub(crate) fn own_benches(design: &Design, files: &BTreeMap<String, String>) -> Vec<String> {
    let mut benches = vec![format!("{}_tb", design.name())];
    let wrapper_bench = format!("{}_tb", axis::name(design));
    benches.extend(files.contains_key(&format!("{wrapper_bench}.sv")).then_some(wrapper_bench));
    benches
}

pub(crate) fn rtl_files(files: &BTreeMap<String, String>) -> Vec<String> {
    files.keys().filter(|name| name.starts_with("rtl/")).cloned().collect()
}

/// Whether a file of the bundle is as it was written, but perhaps for its line ends.
pub(crate) fn is_intact(folder: &Path, manifest: &Manifest, name: &str) -> bool {
    let path = folder.join(name);
    let is_listed = |hash: String| manifest.files.get(name) == Some(&hash);
    File::open(&path).and_then(sha256_of).is_ok_and(is_listed)
        || with_unix_line_ends(&path).and_then(|bytes| sha256_of(&bytes[..])).is_ok_and(is_listed)
}

/// A file as it was before a checkout on Windows changed its line ends.
pub(crate) fn with_unix_line_ends(path: &Path) -> io::Result<Vec<u8>> {
    let bytes = fs::read(path)?;
    let mut unix = Vec::with_capacity(bytes.len());
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        match line.strip_suffix(b"\r\n") {
            Some(text) => unix.extend(text.iter().chain(b"\n")),
            None => unix.extend(line),
        }
    }
    Ok(unix)
}

/// Gives `sink` the inputs and outputs of a bundle's vectors, a block at a time.
pub(crate) fn read_vectors(
    design: &Design,
    folder: &Path,
    sink: &mut dyn FnMut(&Block, &Block) -> Result<()>,
) -> Result<()> {
    let mut reader = HexReader::open(design, &folder.join(VECTORS_FILE))?;
    let mut inputs = Block::new(design.inputs());
    let mut outputs = Block::new(design.outputs());
    while reader.read(&mut inputs, &mut outputs, Block::STEPS)? {
        sink(&inputs, &outputs)?;
        inputs.clear();
        outputs.clear();
    }
    Ok(())
}

/// Checks that a bundle's vectors are whole and are what the model gives. The error names the step.
pub(crate) fn audit(design: &Design, folder: &Path, manifest: &Manifest) -> Result<()> {
    let path = folder.join(VECTORS_FILE);
    let damaged = |step: u64, cause: String| {
        Error::at(
            format!("{}:{}", path.display(), step + 1),
            format!("step {step} {cause}"),
            "write the bundle again",
        )
    };
    let mut simulator = Simulator::new(design);
    let mut done = 0;
    let intact = is_intact(folder, manifest, VECTORS_FILE);
    let modelled = read_vectors(design, folder, &mut |inputs, outputs| {
        let model = simulator.run(inputs)?;
        if let Some(step) = (0..inputs.len()).find(|&step| !outputs.bits(step).eq(model.bits(step)))
        {
            let mut words = design.outputs().iter().zip(outputs.words(step).zip(model.words(step)));
            let (port, (stored, right)) =
                words.find(|(_, (stored, right))| stored != right).expect("a word differs");
            let cause = format!(
                "has {} = {}, but the model gives {}",
                port.name(),
                stored.to_hex(),
                right.to_hex()
            );
            return Err(damaged(done + step as u64, cause));
        }
        done += inputs.len() as u64;
        Ok(())
    });
    if intact {
        return modelled.and(
            (done == manifest.count)
                .then_some(())
                .ok_or_else(|| damaged(done, "is not the end that the manifest gives".to_owned())),
        );
    }
    // A changed input may show in the outputs late or never, so look for it first.
    if let Some(stimulus) = manifest.stimulus() {
        let mut reader = HexReader::open(design, &path)?;
        let mut step = 0;
        produce(design, &stimulus, &mut |written, _| {
            let mut stored = Block::new(design.inputs());
            reader.read(&mut stored, &mut Block::new(design.outputs()), written.len())?;
            for index in 0..written.len() {
                if index >= stored.len() {
                    return Err(damaged(
                        step,
                        format!("is missing: the bundle has {} steps", manifest.count),
                    ));
                } else if !stored.bits(index).eq(written.bits(index)) {
                    return Err(damaged(step, "has other inputs than were written".to_owned()));
                }
                step += 1;
            }
            Ok(())
        })?;
    }
    modelled?;
    Err(match done.cmp(&manifest.count) {
        std::cmp::Ordering::Equal => Error::at(
            path.display(),
            "its checksum is not that in the manifest",
            "write the bundle again",
        ),
        _ => damaged(
            done.min(manifest.count),
            format!(
                "is where the file and the manifest part: they have {done} and {} steps",
                manifest.count
            ),
        ),
    })
}
