//! Seeded designs that use every operator, format shape, mode and option.

use srfix_core::{ChaCha, Decide, Domain, Mode, Overflow, Tail};
use srfix_design::Design;

struct Dice(ChaCha);

impl Dice {
    fn below(&mut self, n: usize) -> usize {
        (self.0.next_u64() % n as u64) as usize
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn format(&mut self, widest: usize) -> String {
        let most = self.pick(&[widest, widest, widest.min(9)]);
        let width = if self.below(4) == 0 { most } else { 1 + self.below(most) } as i32;
        let frac = self.below(width as usize + 7) as i32 - 3;
        format!("{}Q{}.{frac}", self.pick(&["", "", "U"]), width - frac)
    }

    fn expr(&mut self, names: &[String], depth: usize) -> String {
        if depth == 0 {
            return if self.below(8) == 0 {
                self.pick(&["3", "0.375", "(-2)", "0"]).to_owned()
            } else {
                self.pick(names)
            };
        }
        let shallower = self.below(depth);
        let (a, b) = (self.expr(names, depth - 1), self.expr(names, shallower));
        match self.below(13) {
            0..=1 => format!("({a} + {b})"),
            2..=3 => format!("({a} - {b})"),
            4..=6 => format!("({a} * {b})"),
            7 => format!("{}({a}, {b})", self.pick(&["min", "max"])),
            8..=9 => format!("({}({a}))", self.pick(&["abs", "sign", "-"])),
            10 => format!("({a} ** 2)"),
            _ => format!("({a} {} {})", self.pick(&["<<", ">>"]), self.below(6)),
        }
    }

    fn keys(&mut self, names: &[String], widest: usize, lfsr: usize) -> String {
        let mode = if self.below(2) == 0 {
            self.pick(Mode::ALL)
        } else {
            self.pick(&[Mode::Sr, Mode::SrEps, Mode::SignedSrEps, Mode::HalfEven])
        };
        let mut keys = format!(
            "format = '{}', round = '{mode}', overflow = '{}'",
            self.format(widest),
            self.pick(Overflow::ALL)
        );
        keys += self.pick(&["", ", flag = false", ", flag = false"]);
        if mode.is_stochastic() {
            let most = self.pick(&[lfsr, lfsr.min(16)]);
            let bits = 2 + self.below(most - 1);
            keys += &format!(
                ", bits = {bits}, tail = '{}', decide = '{}', domain = '{}'",
                self.pick(Tail::ALL),
                self.pick(Decide::ALL),
                self.pick(Domain::ALL)
            );
            keys += &match self.below(5) {
                0 => ", random = 'port'".to_owned(),
                1 => format!(", lane = 1, slice = {}", self.below(lfsr - bits + 1)),
                _ => String::new(),
            };
        }
        if mode.is_biased() {
            keys += self.pick(&[", eps = 0.4", ", eps = 0.75", ", eps = 0.2"]);
        }
        if mode == Mode::SignedSrEps {
            keys += &format!(", toward = '{}'", self.expr(names, 1));
        }
        keys
    }
}

/// The text of a design with `signals` signals, words of up to `widest` bits, and `registers` registers.
pub(crate) fn random_design(seed: u64, widest: usize, signals: usize, registers: usize) -> String {
    let mut dice = Dice(ChaCha::new(seed));
    let lfsr = dice.pick(&[5, 16, 23, 32, 32, 47, 64]);
    let form = dice.pick(&[
        "",
        "gate = 'xnor'",
        "shift = 'right'",
        "form = 'galois'",
        "form = 'galois'\nshift = 'left'",
    ]);
    let leap = dice.pick(&["", "", "leap = 1", "leap = 7", "leap = 70"]);
    let mut head = format!(
        "[lfsr]\nwidth = {lfsr}\n{form}\n{leap}\n[constants]\nk = {{ value = -0.7, format = 'Q2.5' }}\n[inputs]\n"
    );
    // Short names, which the library's modules also use inside.
    let mut names: Vec<String> = ["i", "s", "x", "leap"].map(str::to_owned).into();
    names.iter().for_each(|name| head += &format!("{name} = '{}'\n", dice.format(widest)));
    names.extend((0..registers).map(|index| format!("r{index}")).chain(["k".to_owned()]));
    let mut nexts: Vec<String> = (0..registers)
        .map(|index| format!("r{index} = {{ next = 'x', format = '{}' }}\n", dice.format(widest)))
        .collect();
    let (mut body, mut outputs) = (
        String::new(),
        (0..registers).step_by(2).map(|index| format!("r{index}")).collect::<Vec<_>>(),
    );
    let text = |body: &str, nexts: &[String], outputs: &[String]| {
        format!(
            "name = 'random{seed}'\noutputs = {outputs:?}\n{head}[signals]\n{body}[registers]\n{}",
            nexts.concat()
        )
    };
    // A site that passes a limit is drawn again.
    let mut made = 0;
    while made < signals {
        let (name, depth) = (format!("v{made}"), dice.below(4));
        let (expr, is_exact) = (dice.expr(&names, depth), made > 0 && dice.below(7) == 0);
        let line = match dice.below(8) {
            _ if is_exact => format!("{name} = '{expr}'\n"),
            0 => format!(
                "{name} = {{ expr = '{expr} / {}', {} }}\n",
                dice.expr(&names, 1),
                dice.keys(&names, widest, lfsr)
            ),
            _ => format!("{name} = {{ expr = '{expr}', {} }}\n", dice.keys(&names, widest, lfsr)),
        };
        if Design::parse(&text(&format!("{body}{line}"), &nexts, &["v0".to_owned()])).is_ok() {
            body += &line;
            outputs.extend((!is_exact).then(|| name.clone()));
            names.push(name);
            made += 1;
        }
    }
    for index in 0..registers {
        let (a, b, other) = (dice.pick(&names), dice.pick(&names), dice.expr(&names, 2));
        let next = dice.pick(&[
            format!("r{index} + {a} * {b}"),
            format!("r{index} - {a}"),
            format!("r{index} / 2 + {a}"),
            other,
        ]);
        let line =
            format!("r{index} = {{ next = '{next}', {} }}\n", dice.keys(&names, widest, lfsr));
        let earlier = std::mem::replace(&mut nexts[index], line);
        if Design::parse(&text(&body, &nexts, &outputs)).is_err() {
            nexts[index] = earlier;
        }
    }
    text(&body, &nexts, &outputs)
}
