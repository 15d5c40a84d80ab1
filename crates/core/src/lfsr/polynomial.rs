//! Polynomials over GF(2), for jumping ahead and for the maximal-length test.

/// Bit i is the coefficient of x^i. The degree is 2 to 65.
#[derive(Clone, Copy)]
pub(super) struct Polynomial(pub(super) u128);

impl Polynomial {
    fn degree(self) -> u32 {
        self.0.ilog2()
    }

    pub(super) fn times_x_plus_one(self) -> Self {
        Self(self.0 << 1 ^ self.0)
    }

    /// a * x, modulo this polynomial.
    fn times_x(self, a: u128) -> u128 {
        let shifted = a << 1;
        if shifted >> self.degree() == 1 { shifted ^ self.0 } else { shifted }
    }

    /// a * a, modulo this polynomial.
    fn square(self, a: u128) -> u128 {
        (0..self.degree()).rev().fold(0, |sum, i| self.times_x(sum) ^ ((a >> i & 1) * a))
    }

    /// x^n, modulo this polynomial.
    pub(super) fn x_to_the(self, n: u128) -> u128 {
        (0..128 - n.leading_zeros()).rev().fold(1, |power, i| {
            let squared = self.square(power);
            if n >> i & 1 == 1 { self.times_x(squared) } else { squared }
        })
    }

    /// Whether x has the full order 2^degree - 1.
    pub(super) fn is_primitive(self) -> bool {
        let order = (1u128 << self.degree()) - 1;
        self.x_to_the(order) == 1
            && mersenne_factors(self.degree())
                .iter()
                .all(|&p| self.x_to_the(order / u128::from(p)) != 1)
    }
}

/// The primes that divide 2^n - 1, for n up to 64.
fn mersenne_factors(n: u32) -> Vec<u64> {
    let mut primes: Vec<u64> = Vec::new();
    // A prime that first appears in 2^d - 1 is 1 modulo d, which keeps trial division short.
    for d in (2..=n).filter(|d| n.is_multiple_of(*d)) {
        let mut rest = u64::MAX >> (64 - d);
        let divide_out = |rest: &mut u64, p: u64| {
            while rest.is_multiple_of(p) {
                *rest /= p;
            }
        };
        primes.iter().for_each(|&p| divide_out(&mut rest, p));
        let stride = u64::from(d << (d & 1));
        let mut candidate = stride + 1;
        while candidate * candidate <= rest {
            if rest.is_multiple_of(candidate) {
                primes.push(candidate);
                divide_out(&mut rest, candidate);
            }
            candidate += stride;
        }
        if rest > 1 {
            primes.push(rest);
        }
    }
    primes
}

#[cfg(test)]
mod tests {
    use super::mersenne_factors;

    /// The expected primes are the output of GNU `factor`.
    #[test]
    fn factors_match_a_peer() {
        for (n, expected) in [
            (6, vec![3, 7]),
            (36, vec![3, 5, 7, 13, 19, 37, 73, 109]),
            (59, vec![179951, 3203431780337]),
            (62, vec![3, 715827883, 2147483647]),
            (63, vec![7, 73, 127, 337, 92737, 649657]),
            (64, vec![3, 5, 17, 257, 641, 65537, 6700417]),
        ] {
            let mut primes = mersenne_factors(n);
            primes.sort();
            assert_eq!(primes, expected, "2^{n} - 1");
        }
    }
}
