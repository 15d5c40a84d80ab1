//! Seeded designs that mix floats and fixed point.

use srfix_core::{ChaCha, Mode};

const FORMATS: [&str; 14] = [
    "E2M1",
    "E2M3",
    "E3M2",
    "E4M3",
    "E5M2",
    "E4M3FNUZ",
    "E5M2FNUZ",
    "binary16",
    "bfloat16",
    "binary32",
    "float(3, 6)",
    "Q4.4",
    "UQ3.5",
    "Q9.-1",
];
/// The forms that have RTL. The letters stand for names.
const CIRCUITS: [&str; 14] = [
    "A",
    "A",
    "A + B",
    "A - B",
    "A * B",
    "A * B + C",
    "C - A * B",
    "-A",
    "abs(A) * 0.75",
    "min(A, B)",
    "max(A, -B) + C",
    "A < B ? A * C : B",
    "A != B && C",
    "A >> 3",
];
const OTHERS: [&str; 5] = ["A / B", "A * B - C * A", "floor(A) + B", "sign(A) * B", "A ** 3"];

struct Dice(ChaCha);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0.next_u64() as usize % count
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn keys(&mut self) -> String {
        let format = self.pick(&FORMATS);
        let overflow = match format {
            "E2M1" | "E2M3" | "E3M2" => "saturate",
            _ if format.contains('Q') => self.pick(&["saturate", "wrap", "saturate-symmetric"]),
            _ => self.pick(&["saturate", "infinity"]),
        };
        let subnormals = self.pick(&["keep", "keep", "flush"]);
        let mode = if self.below(3) == 0 { Mode::Sr } else { self.pick(Mode::ALL) };
        let mut keys = format!(
            "format = '{format}', overflow = '{overflow}', subnormals = '{subnormals}', round = '{mode}'"
        );
        if mode.is_stochastic() {
            keys += &format!(", bits = {}", self.pick(&[2, 8, 13, 20]));
            for (key, values) in [
                ("tail", &["floor", "floor", "half-up", "half-even", "half-odd"][..]),
                ("decide", &["carry", "less", "less-equal"]),
                ("domain", &["magnitude", "magnitude", "twos-complement"]),
                ("exact", &["stays", "stays", "moves"]),
            ] {
                keys += &format!(", {key} = '{}'", self.pick(values));
            }
        }
        keys
    }
}

/// Every site is an output. One in four is a register.
pub(crate) fn float_design(seed: u64, sites: usize, needs_rtl: bool) -> String {
    let mut dice = Dice(ChaCha::new(seed));
    let forms = if needs_rtl { CIRCUITS.to_vec() } else { [&CIRCUITS[..], &OTHERS].concat() };
    let outputs: Vec<String> = (0..sites).map(|site| format!("y{site}")).collect();
    let mut text = format!("name = 'd'\noutputs = {outputs:?}\n");
    text += "defaults = { eps = 0.25, toward = 'x0' }\n";
    let mut names: Vec<String> = (0..3).map(|input| format!("x{input}")).collect();
    for (name, formats) in names.iter().zip([&FORMATS[3..11], &FORMATS[..11], &FORMATS]) {
        text += &format!("inputs.{name} = '{}'\n", dice.pick(formats));
    }
    for name in outputs {
        let is_register = dice.below(4) == 0;
        let readable = [&names[..], &[name.clone()][..usize::from(is_register)]].concat();
        let mut expr = dice.pick(&forms).to_owned();
        for letter in ["A", "B", "C"] {
            expr = expr.replace(letter, &dice.pick(&readable));
        }
        let (table, key) = if is_register { ("registers", "next") } else { ("signals", "expr") };
        text += &format!("{table}.{name} = {{ {key} = '{expr}', {} }}\n", dice.keys());
        names.push(name);
    }
    text
}
