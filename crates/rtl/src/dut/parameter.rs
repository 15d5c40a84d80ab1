//! Checks the user's text before it goes into a bench or onto a tool's command line.

use srfix_vectors::internal::{Error, Result};

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

pub(super) fn check_identifier(flag: &str, text: &str) -> Result<()> {
    if !is_identifier(text) {
        return Err(Error::at(
            flag,
            format!("`{}` is not a name", text.escape_debug()),
            "use letters, digits and `_`",
        ));
    }
    Ok(())
}

pub(super) fn check_define(define: &str) -> Result<()> {
    let (name, value) = define.split_once('=').unwrap_or((define, ""));
    check_identifier("-D", name)?;
    if !value.chars().all(|c| c.is_ascii_alphanumeric() || "_'.-".contains(c)) {
        return Err(Error::at(
            "-D",
            format!("the value of `{name}` is not a number or a word"),
            "define it in a file, and give that file first",
        ));
    }
    Ok(())
}

/// A parameter, with its value as a literal of the module's language.
pub(super) fn checked(name: &str, value: &str, is_vhdl: bool) -> Result<(String, String)> {
    check_identifier("--param", name)?;
    let made_of = |text: &str, marks: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit() || marks.contains(c))
    };
    let unsigned = value.strip_prefix('-').unwrap_or(value);
    let is_number = unsigned.starts_with(|c: char| c.is_ascii_digit())
        && unsigned.replace('_', "").parse::<f64>().is_ok();
    let is_literal = if is_vhdl {
        let vector = value
            .strip_suffix('"')
            .and_then(|rest| rest.strip_prefix("x\"").or(rest.strip_prefix("X\"")));
        vector.is_some_and(|digits| made_of(digits, "_"))
            || ["true", "false", "'0'", "'1'"].contains(&value.to_ascii_lowercase().as_str())
    } else {
        unsigned.split_once('\'').is_some_and(|(size, digits)| {
            size.chars().all(|c| c.is_ascii_digit()) && made_of(digits, "_sShHoO")
        })
    };
    let hex = value
        .strip_prefix("0x")
        .and_then(|digits| u128::from_str_radix(&digits.replace('_', ""), 16).ok());
    let text = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
    let literal = match hex {
        Some(number) if is_vhdl => number.to_string(),
        Some(number) => format!("{}'h{number:x}", (128 - number.leading_zeros()).max(32)),
        None if is_number || is_literal => value.to_owned(),
        None if text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./ ".contains(c)) => {
            format!("\"{text}\"")
        }
        None => {
            let cause =
                format!("the value of `{name}` is not a number, a literal or a plain string");
            return Err(Error::at(
                "--param",
                cause,
                "write it as in 8, 0xACE1, 16'hACE1, x\"ACE1\", true or half-even",
            ));
        }
    };
    Ok((name.to_owned(), literal))
}
