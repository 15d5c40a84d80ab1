//! Intel .mif files: settings, then `address : words;` between `CONTENT BEGIN` and `END`.

use srfix_files::{Error, Result};
use srfix_graph::pow2;

use super::kind::FileKind;
use super::text::{MAX_WORDS, Words, integer, shown, too_many, without_comments};
use super::{Data, Number, Samples};

/// Ranges may overwrite each other, so their work has a limit of its own.
const MAX_WRITES: usize = 16 * MAX_WORDS;
const UNSET: u32 = u32::MAX;

struct Reader<'a> {
    label: &'a str,
    /// What is left of the text, which has no comments.
    rest: &'a str,
    /// The line of the token last taken.
    line: usize,
    words: Words,
    warnings: Vec<String>,
}

struct Settings {
    width: u32,
    depth: usize,
    address_base: u32,
}

pub(super) fn read(text: &str, label: &str, given_base: Option<u32>) -> Result<Samples> {
    let (code, unclosed) = without_comments(text, &["--"], ["%", "%"]);
    if let Some(line) = unclosed {
        let place = format!("{label}:{line}");
        return Err(Error::at(place, "a comment is never closed", "close it with `%`"));
    }
    let mut reader =
        Reader { label, rest: &code, line: 1, words: Words::default(), warnings: Vec::new() };
    // The format's own default is hex.
    reader.words.base = given_base.or(Some(16));
    let settings = reader.settings()?;
    reader.content(&settings)?;
    Ok(Samples {
        label: label.to_owned(),
        kind: FileKind::Mif,
        data: Data::Text(reader.words),
        width: Some(settings.width),
        warnings: reader.warnings,
    })
}

impl<'a> Reader<'a> {
    fn error(&self, cause: impl std::fmt::Display, fix: &str) -> Error {
        Error::at(format!("{}:{}", self.label, self.line), cause, fix)
    }

    /// Takes a mark, a keyword or a number.
    fn token(&mut self) -> Result<&'a str> {
        let start = self.rest.trim_start();
        if start.is_empty() {
            let fix = "write it again; if it is whole, end it with `END;`";
            return Err(self.error("the file ends before `END`, so it may be cut short", fix));
        }
        self.line += self.rest[..self.rest.len() - start.len()].matches('\n').count();
        let ends_token = |c: char| c.is_whitespace() || "=;:[].,".contains(c);
        let length = match start.find(ends_token) {
            Some(0) if start.starts_with("..") => 2,
            Some(0) => 1,
            found => found.unwrap_or(start.len()),
        };
        self.rest = &start[length..];
        Ok(&start[..length])
    }

    fn expect(&mut self, wanted: &str) -> Result<()> {
        let found = self.token()?;
        if found.eq_ignore_ascii_case(wanted) {
            return Ok(());
        }
        Err(self.error(
            format!("expected `{wanted}`, found `{}`", shown(found)),
            "a .mif has settings such as `WIDTH = 8;`, then `CONTENT BEGIN`, \
             lines such as `0 : 1F;` or `[1..7] : 0;`, and `END;`",
        ))
    }

    fn settings(&mut self) -> Result<Settings> {
        let mut width = None;
        let mut depth = None;
        let mut address_base = 16;
        loop {
            let keyword = self.token()?.to_ascii_uppercase();
            if keyword == "CONTENT" {
                break;
            }
            self.expect("=")?;
            let value = self.token()?;
            match keyword.as_str() {
                "WIDTH" => width = Some(self.size(value)?),
                "DEPTH" => depth = Some(self.size(value)?),
                "ADDRESS_RADIX" => address_base = self.base(value)?,
                "DATA_RADIX" => {
                    self.words.base = Some(self.base(value)?);
                    self.words.are_unsigned = value.eq_ignore_ascii_case("UNS");
                }
                _ => {
                    let cause = format!("`{}` is not a setting of a .mif", shown(&keyword));
                    return Err(self.error(cause, "use WIDTH, DEPTH, ADDRESS_RADIX or DATA_RADIX"));
                }
            }
            self.expect(";")?;
        }
        self.expect("BEGIN")?;
        let (Some(width), Some(depth)) = (width, depth) else {
            return Err(self.error("WIDTH or DEPTH is missing", "state both above `CONTENT`"));
        };
        if depth > MAX_WORDS {
            return Err(too_many(self.label, self.line));
        }
        if width > 4096 {
            return Err(self.error(format!("WIDTH = {width} is too wide"), "use 1 to 4096"));
        }
        Ok(Settings { width: width as u32, depth, address_base })
    }

    fn size(&self, value: &str) -> Result<usize> {
        value.parse().ok().filter(|&size| size > 0).ok_or_else(|| {
            self.error(format!("`{}` is not a size", shown(value)), "use a decimal above 0")
        })
    }

    fn base(&self, value: &str) -> Result<u32> {
        match value.to_ascii_uppercase().as_str() {
            "BIN" => Ok(2),
            "OCT" => Ok(8),
            "DEC" | "UNS" => Ok(10),
            "HEX" => Ok(16),
            _ => {
                let cause = format!("`{}` is not a radix", shown(value));
                Err(self.error(cause, "use BIN, OCT, DEC, UNS or HEX"))
            }
        }
    }

    fn address(&self, token: &str, settings: &Settings) -> Result<usize> {
        let base = settings.address_base;
        let address = usize::from_str_radix(token, base).ok();
        address.filter(|&address| address < settings.depth).ok_or_else(|| {
            let token = shown(token);
            let depth = settings.depth;
            let cause =
                format!("`{token}` is not an address in radix {base} below DEPTH = {depth}");
            self.error(cause, "correct the address, ADDRESS_RADIX or DEPTH")
        })
    }

    /// Takes the words up to a semicolon.
    fn pattern(&mut self, width: u32) -> Result<Vec<u32>> {
        let mut pattern = Vec::new();
        loop {
            let word = self.token()?;
            match word {
                ";" if !pattern.is_empty() => return Ok(pattern),
                "," if !pattern.is_empty() => continue,
                ";" => return Err(self.error("the address has no word", "give one after the `:`")),
                ":" | "[" => {
                    let fix = "end the words of each address with `;`";
                    return Err(self.error("a `;` is missing before this address", fix));
                }
                _ => {}
            }
            let number = integer(word, self.words.base.unwrap_or(16))
                .map_err(|error| self.error(error.cause(), error.fix()))?;
            let fits = match number {
                Number::Signed(value) => value >= -pow2(width - 1),
                Number::Unsigned(value) | Number::Bits { value, .. } => value < pow2(width),
                Number::Real(_) | Number::Double(_) => false,
            };
            if !fits {
                let cause = format!("`{}` does not fit WIDTH = {width}", shown(word));
                return Err(self.error(cause, "correct the word, WIDTH or DATA_RADIX"));
            }
            pattern.push(self.words.push(word, self.label, self.line)?);
        }
    }

    fn content(&mut self, settings: &Settings) -> Result<()> {
        let mut order = vec![UNSET; settings.depth];
        // A range is the usual way to give a default, so only a single address can be a slip.
        let mut given_singly = vec![false; settings.depth];
        let mut repeated = None;
        let mut writes = 0;
        loop {
            let token = self.token()?;
            if token.eq_ignore_ascii_case("END") {
                break;
            }
            let (first, last) = self.addresses(token, settings)?;
            self.expect(":")?;
            let pattern = self.pattern(settings.width)?;
            let end = last.map_or(first + pattern.len(), |last| last + 1);
            if end > settings.depth || first + pattern.len() > end {
                let cause = "there are more words than addresses for them";
                return Err(self.error(cause, "correct the range or DEPTH"));
            }
            writes += end - first;
            if writes > MAX_WRITES {
                let cause = format!("the ranges cover more than {MAX_WRITES} addresses in all");
                return Err(self.error(cause, "remove those that later ones replace"));
            }
            for (address, &word) in (first..end).zip(pattern.iter().cycle()) {
                order[address] = word;
                if last.is_none() && std::mem::replace(&mut given_singly[address], true) {
                    repeated.get_or_insert(self.line);
                }
            }
        }
        if self.rest.contains(|c: char| c != ';' && !c.is_whitespace()) {
            return Err(self.error("there is more text after `END`", "remove it, or move `END`"));
        }
        if let Some(line) = repeated {
            let label = self.label;
            self.warnings
                .push(format!("{label}:{line}: an address is given again; the later word is used"));
        }
        self.fill_gaps(&mut order)?;
        self.words.order = Some(order);
        Ok(())
    }

    /// The first address that `token` begins, and the last if it is a range.
    fn addresses(&mut self, token: &str, settings: &Settings) -> Result<(usize, Option<usize>)> {
        if token != "[" {
            return Ok((self.address(token, settings)?, None));
        }
        let first = self.token()?;
        let first = self.address(first, settings)?;
        self.expect("..")?;
        let last = self.token()?;
        let last = self.address(last, settings)?;
        self.expect("]")?;
        if last < first {
            return Err(self.error("the range runs backwards", "put the lower address first"));
        }
        Ok((first, Some(last)))
    }

    /// A memory holds zero where its file gives no word.
    fn fill_gaps(&mut self, order: &mut [u32]) -> Result<()> {
        let Some(first) = order.iter().position(|&word| word == UNSET) else { return Ok(()) };
        let missing = order.iter().filter(|&&word| word == UNSET).count();
        if missing == order.len() {
            return Err(self.error("the file holds no samples", "give at least one"));
        }
        self.warnings.push(format!(
            "{}: no word is given for {missing} of the {} addresses, from address {first} \
             (decimal); they are read as 0",
            self.label,
            order.len()
        ));
        let zero = self.words.push("0", self.label, self.line)?;
        for word in order.iter_mut().filter(|word| **word == UNSET) {
            *word = zero;
        }
        Ok(())
    }
}
