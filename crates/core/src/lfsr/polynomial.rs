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

    /// a * b, modulo this polynomial.
    fn times(self, a: u128, b: u128) -> u128 {
        (0..self.degree()).rev().fold(0, |sum, i| self.times_x(sum) ^ ((a >> i & 1) * b))
    }

    fn power(self, base: u128, n: u64) -> u128 {
        (0..64 - n.leading_zeros()).rev().fold(1, |power, i| {
            let squared = self.times(power, power);
            if n >> i & 1 == 1 { self.times(squared, base) } else { squared }
        })
    }

    /// The least k for which x^k acts as 1 does.
    pub(super) fn order(self, acts_as_one: impl Fn(u128) -> bool) -> u64 {
        // Every order divides the least common multiple of 2^7 and of each 2^d - 1.
        let mut powers = std::collections::BTreeMap::from([(2, 7)]);
        for d in 2..self.degree() {
            for p in mersenne_factors(d) {
                let count = (1..)
                    .take_while(|&e| {
                        p.checked_pow(e)
                            .is_some_and(|power| (u64::MAX >> (64 - d)).is_multiple_of(power))
                    })
                    .count() as u32;
                powers.entry(p).and_modify(|most| *most = count.max(*most)).or_insert(count);
            }
        }
        let part = |&p: &u64| {
            let others = powers.iter().filter(|(other, _)| **other != p);
            let rest = others.fold(2, |base, (other, &count)| self.power(base, other.pow(count)));
            p.pow(
                std::iter::successors(Some(rest), |&base| Some(self.power(base, p)))
                    .take_while(|&base| !acts_as_one(base))
                    .count() as u32,
            )
        };
        powers.keys().map(part).product()
    }

    /// x^n, modulo this polynomial.
    pub(super) fn x_to_the(self, n: u128) -> u128 {
        (0..128 - n.leading_zeros()).rev().fold(1, |power, i| {
            let squared = self.times(power, power);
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
