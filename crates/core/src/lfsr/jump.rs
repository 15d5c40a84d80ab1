//! A jump of a fixed length as a table, for when it is taken many times.

use super::{Gate, Lfsr};

/// A step is affine in the state, so a jump is the XOR of what each byte contributes.
#[derive(Clone, Debug)]
pub struct Jump {
    by_byte: Vec<[u64; 256]>,
    from_zero: u64,
    has_constant: bool,
}

impl Jump {
    /// A jump of `steps` steps for generators like `lfsr`.
    pub fn new(lfsr: &Lfsr, steps: u128) -> Self {
        let jump = lfsr.jumper(steps);
        let from_zero = jump(0);
        let mut by_byte = vec![[0; 256]; lfsr.width.div_ceil(8) as usize];
        for bit in 0..lfsr.width {
            let table = &mut by_byte[bit as usize / 8];
            let low = 1 << (bit % 8);
            let image = jump(1 << bit) ^ from_zero;
            (0..low).for_each(|below| table[low + below] = table[below] ^ image);
        }
        Self { by_byte, from_zero, has_constant: lfsr.gate == Gate::Xnor }
    }

    /// The state that `state` jumps to.
    #[inline]
    pub fn apply(&self, state: u64) -> u64 {
        self.by_byte
            .iter()
            .zip(state.to_le_bytes())
            .fold(self.from_zero, |sum, (table, byte)| sum ^ table[usize::from(byte)])
    }

    /// Where the zero state jumps to, and what each byte of a state changes in that.
    pub fn tables(&self) -> (u64, &[[u64; 256]]) {
        (self.from_zero, &self.by_byte)
    }

    /// The lags, largest last, at which the XOR of earlier states is the next, for the states that
    /// jumps lead to from anywhere on the cycle of `start`.
    pub(crate) fn recurrence(&self, start: u64) -> Vec<usize> {
        // Gaussian elimination, up to the first state that depends on those before it.
        let mut basis = Vec::<(u128, u128)>::new();
        let mut state = start;
        loop {
            let degree = basis.len();
            let own = (u128::from(self.has_constant) << 64 | u128::from(state), 1 << degree);
            let reduce = |(rest, used): (u128, u128), &(vector, parts): &(u128, u128)| {
                if rest ^ vector < rest { (rest ^ vector, used ^ parts) } else { (rest, used) }
            };
            match basis.iter().fold(own, reduce) {
                (0, used) => {
                    return (1..=degree).filter(|lag| used >> (degree - lag) & 1 == 1).collect();
                }
                independent => basis.push(independent),
            }
            state = self.apply(state);
        }
    }
}
