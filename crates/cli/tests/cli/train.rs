//! `srfix train`, on data that are made here.

use serde_json::Value;
use srfix_core::ChaCha;

use crate::support::Desk;

const IMAGES: &str = "data/train-images-idx3-ubyte";
const LABELS: &str = "data/train-labels-idx1-ubyte";

/// 4x4 images in which class c has a bright row c, with the same rows in `data.csv`.
fn desk() -> (Desk, Vec<(u8, Vec<u8>)>) {
    let (desk, mut random) = (Desk::new(), ChaCha::new(1));
    let mut image = |class: u8| {
        (0..16)
            .map(|pixel| (random.next_u64() % 150) as u8 + if pixel / 4 == class { 100 } else { 0 })
            .collect()
    };
    let rows: Vec<(u8, Vec<u8>)> =
        (0..1500).map(|row| ((row % 3) as u8, image((row % 3) as u8))).collect();
    let header =
        |fields: &[u32]| fields.iter().flat_map(|field| field.to_be_bytes()).collect::<Vec<u8>>();
    desk.write(
        IMAGES,
        [header(&[0x803, 1500, 4, 4]), rows.iter().flat_map(|row| row.1.clone()).collect()]
            .concat(),
    );
    desk.write(LABELS, [header(&[0x801, 1500]), rows.iter().map(|row| row.0).collect()].concat());
    let names: String = (0..16).map(|pixel| format!("p{pixel},")).collect();
    let line = |(class, pixels): &(u8, Vec<u8>)| {
        pixels.iter().map(|pixel| format!("{pixel},")).collect::<String>() + &format!("{class}\n")
    };
    desk.write("data.csv", format!("{names}Label\n{}", rows.iter().map(line).collect::<String>()));
    (desk, rows)
}

fn series(desk: &Desk, command: &str, key: &str) -> Vec<f64> {
    let json: Value =
        serde_json::from_str(&desk.sh(&format!("{command} --json")).is(0, &[]).out).unwrap();
    json[key].as_array().unwrap().iter().map(|value| value.as_f64().unwrap()).collect()
}

#[test]
fn logistic_regression_follows_a_descent_in_doubles() {
    let (desk, rows) = desk();
    let rows: Vec<(f64, Vec<f64>)> = (0..1500)
        .filter(|row| row % 5 != 4 && row % 3 != 1)
        .map(|row| {
            (
                f64::from(rows[row].0 / 2),
                rows[row].1.iter().map(|&pixel| f64::from(pixel) / 255.0).chain([1.0]).collect(),
            )
        })
        .collect();
    let (mut weights, mut losses) = (vec![0.0; 17], Vec::new());
    for _ in 0..=40 {
        let (mut loss, mut next) = (0.0, weights.clone());
        for (y, x) in &rows {
            let p = 1.0 / (1.0 + (-x.iter().zip(&weights).map(|(x, w)| x * w).sum::<f64>()).exp());
            loss -= (y * p.ln() + (1.0 - y) * (1.0 - p).ln()) / rows.len() as f64;
            next.iter_mut().zip(x).for_each(|(w, x)| *w -= 0.5 * (p - y) * x / rows.len() as f64);
        }
        (weights, ()) = (next, losses.push(loss));
    }
    let train = "srfix train logistic --data data --classes 0,2 --stepsize 0.5 --steps 40";
    for (flags, allowed) in [
        ("--working Q8.20 --round rn", 1e-4),
        ("--working Q8.20 --per-product", 1e-4),
        ("--runs 40", 3e-3),
        ("--runs 40 --per-product", 3e-3),
    ] {
        let ours = series(&desk, &format!("{train} {flags}"), "mean_objective");
        assert!(
            ours.len() == 41 && ours.iter().zip(&losses).all(|(a, b)| (a - b).abs() < allowed),
            "{flags}: {ours:?} {losses:?}"
        );
    }
    let errors = series(&desk, train, "test_error");
    assert!(errors[0] == 0.5 && errors[40] < 0.05, "{errors:?}");
    let stalled = series(&desk, &format!("{train} --update Q15.2 --round rn"), "mean_objective");
    assert!((stalled[40] - std::f64::consts::LN_2).abs() < 1e-12);
}

#[test]
fn results_depend_on_neither_the_kind_of_file_nor_the_threads() {
    let (desk, _) = desk();
    desk.sh("mkdir packed; for f in data/*; do gzip -c $f > packed/${f#data/}.gz; done; tr , ';' < data.csv | sed 's/$/\\r/' > excel.csv").is(0, &[]);
    for model in [
        "logistic --classes 0,1 --runs 3",
        "mlp --layers 16-8-3",
        "mlp --layers 16-8-3 --working bfloat16 --round signed-sr-eps --eps 0.1",
        "mlp --layers 16,3 --batch 50",
    ] {
        let losses = |threads: u32, data: &str| {
            series(
                &desk,
                &format!(
                    "RAYON_NUM_THREADS={threads} srfix train {model} --steps 60 --stepsize 0.5 --data {data}"
                ),
                "mean_objective",
            )
        };
        let first = losses(1, "data");
        assert!(first[60] < first[0] / 2.0, "{model}: {first:?}");
        for (threads, data) in [(2, "packed"), (3, "data.csv"), (1, "excel.csv")] {
            assert_eq!(losses(threads, data), first, "{model} {data}");
        }
    }
}

#[test]
fn the_rtl_gives_the_weights_that_training_gave() {
    let (desk, _) = desk();
    for (model, files, count) in [
        ("logistic --classes 0,1 --update Q15.6 --steps 30", "out/weights.hex", 17),
        // Its replay starts in the middle of the run.
        (
            "mlp --layers 16-1000-3 --batch 8 --steps 12 --seed 5",
            "out/layer1_weights.hex out/layer1_biases.hex out/layer2_weights.hex out/layer2_biases.hex",
            20_003,
        ),
    ] {
        desk.sh(&format!("srfix train {model} --data data --round sr-eps --eps 0.4 --out out"))
            .is(0, &["test error"]);
        desk.sh("srfix check out/update.toml --input out/update.csv && srfix verify out/update.toml out/update.csv --without overflow").is(0, &["PASS"]);
        let replayed = desk.sh(&format!("srfix run out/update.toml --input out/update.csv --values hex | tail -n {count} | cut -d, -f1")).is(0, &[]).out;
        assert!(
            replayed == desk.sh(&format!("grep -hv // {files}")).out
                && replayed.lines().any(|word| word.starts_with('f') || word.starts_with('7'))
        );
    }
}

#[test]
fn the_sigmoid_loads_as_a_memory() {
    let (desk, _) = desk();
    desk.write("t.v", "module t; reg [8:0] m [0:4095]; initial begin $readmemh(\"out/sigmoid.hex\", m); $display(\"%0d %0d %0d %0d\", m[0], m[2048], m[2304], m[4095]); end endmodule");
    // 256 / (1 + 1/e) is 187.2.
    desk.sh("srfix train logistic --data data --classes 0,1 --steps 1 --out out && iverilog t.v && vvp a.out").is(0, &["\n0 128 187 256\n"]);
}

#[test]
fn a_finished_run_is_kept_for_the_same_settings_alone() {
    let (desk, _) = desk();
    let train = |flags: &str| {
        series(
            &desk,
            &format!(
                "srfix train logistic --data data --classes 0,1 --steps 1 --runs 2 --out out {flags}"
            ),
            "mean_objective",
        )[0]
    };
    let first = train("");
    desk.sh("sed -i -E 's/\"objective\":\\[[^,]*/\"objective\":[100/' out/runs/*").is(0, &[]);
    assert!((train("") - (first + 100.0) / 2.0).abs() < 1e-9);
    assert_eq!([train("--seed 1"), train("--divide-by 256")], [first; 2]);
}

#[test]
fn bad_data_get_a_clear_error() {
    for (damage, flags, message) in [
        (
            format!("truncate -s 999 {IMAGES}"),
            "logistic --data data",
            "truncated: it has 983 of the 24000 values",
        ),
        (
            format!("gzip {IMAGES}; truncate -s 999 {IMAGES}.gz"),
            "logistic --data data",
            "idx3-ubyte.gz: the file is truncated",
        ),
        (
            format!("mv {IMAGES} x; mv {LABELS} {IMAGES}; mv x {LABELS}"),
            "logistic --data data",
            "it holds labels, but its name says images",
        ),
        (format!("rm {LABELS}"), "mlp --data data", "the other file of its pair is missing"),
        (
            format!("printf '\\0\\0\\10\\2\\177\\0\\0\\0\\177\\0\\0\\0' > {IMAGES}"),
            "mlp --data data",
            "a data set has 1 to 268435456 values",
        ),
        (":".to_owned(), "logistic --data data --classes 0,7", "no training row has the class `7`"),
        (":".to_owned(), "logistic --data data", "takes two classes, and there are 3"),
        (
            ":".to_owned(),
            "logistic --data data --classes 0,1 --stepsize 0.001",
            "--stepsize: it is 0 in Q15.8",
        ),
        (
            ":".to_owned(),
            "mlp --data data --layers 784-10",
            "the data have 16 features and 3 classes",
        ),
        (":".to_owned(), "mlp --data data.csv --label digit", "no header has a column `digit`"),
        (
            "sed -i '3s/^[0-9]*//' data.csv".to_owned(),
            "mlp --data data.csv",
            "data.csv:3: column 1 (`p0`): the cell is empty",
        ),
    ] {
        desk().0.sh(&format!("{damage}; srfix train {flags}")).is(2, &[message]);
    }
}

#[test]
fn a_diverging_run_says_so() {
    let outcome = desk().0.sh("srfix train mlp --data data --layers 16-8-8-3 --update binary32 --round rn --stepsize 1e30 --steps 9 --out out").is(0, &[]);
    assert!(outcome.err.contains("1 of 1 runs diverged"), "{outcome:?}");
}

#[test]
fn odd_labels_and_folders_are_read_whole_or_refused() {
    let (desk, _) = desk();
    desk.write("hash.csv", "label,x\n".to_owned() + &"#a,1\n03,-1\n# a comment\n".repeat(10));
    desk.sh("srfix train logistic --data hash.csv --classes '#a,3.0' --steps 1")
        .is(0, &["16 training and 4 test rows"]);
    desk.sh("echo NaN,1 >> hash.csv; srfix train logistic --data hash.csv")
        .is(2, &["hash.csv:32: column 1 (`label`): the label is missing"]);
    desk.sh(&format!("cp {IMAGES} data/t10k-images-idx3-ubyte; cp {LABELS} data/t10k-labels-idx1-ubyte; for f in {IMAGES} {LABELS}; do mv $f x; mkdir $f; mv x $f/${{f#data/}}; done")).is(0, &[]);
    desk.sh("srfix train mlp --data data --layers 16-3 --steps 1")
        .is(0, &["1500 training and 1500 test rows"]);
    desk.sh(&format!("rm {IMAGES}/*; srfix train mlp --data data")).is(2, &["cannot be read"]);
}
