//! NumPy's .npy files of one or two dimensions.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};
use srfix_files::{Error, Result};

use super::array::{Array, Element};
use super::kind::FileKind;
use super::{Data, Samples};

/// NumPy's own reader stops at this length too.
const MAX_HEADER: usize = 10_000;
const SAVE_AGAIN: &str = "write it again with numpy.save";
const OTHER_TYPE: &str =
    "write it again with numpy.save; an array of ml_dtypes needs .astype(numpy.float32) first";
const PLAIN_TYPES: &str = "save integers, bool, or floats of 16, 32 or 64 bits; \
                           numpy.column_stack makes a column of each field or part";

pub(super) fn read(mut bytes: Vec<u8>, label: &str) -> Result<Samples> {
    let start = header_end(&bytes, label)?;
    let header = NpyHeader::from_reader(&bytes[..start]).map_err(|error| {
        let reason = error.to_string();
        let reason = reason.lines().next().unwrap_or_default();
        Error::at(label, format!("the header cannot be read: {reason}"), OTHER_TYPE)
    })?;
    let DType::Plain(plain) = header.dtype() else {
        return Err(Error::at(label, "the array has fields", PLAIN_TYPES));
    };
    let size = plain.size_field() as usize;
    let element = match (plain.type_char(), size) {
        (TypeChar::Int, 1 | 2 | 4 | 8) => Element::Signed,
        (TypeChar::Uint, 1 | 2 | 4 | 8) | (TypeChar::Bool, 1) => Element::Unsigned,
        (TypeChar::Float, 2 | 4 | 8) => Element::Float,
        (TypeChar::RawData, 1 | 2) | (TypeChar::Float, 1) => {
            return Err(Error::at(label, format!("the array's type is `{plain}`"), OTHER_TYPE));
        }
        _ => return Err(Error::at(label, format!("the array's type is `{plain}`"), PLAIN_TYPES)),
    };
    let (rows, columns) = match *header.shape() {
        [] => (1, 1),
        [rows] => (rows as usize, 1),
        [rows, columns] => (rows as usize, columns as usize),
        ref shape => {
            let cause = format!("the array has {} dimensions", shape.len());
            return Err(Error::at(label, cause, "give it a row for each step"));
        }
    };
    let wanted = u128::from(header.len()) * size as u128;
    let found = (bytes.len() - start) as u128;
    if found != wanted {
        let fault = if found < wanted { "is cut short" } else { "goes on after the array" };
        let cause = format!("the file {fault}: the array takes {wanted} bytes, not {found}");
        return Err(Error::at(label, cause, SAVE_AGAIN));
    }
    bytes.drain(..start);
    let array = Array {
        bytes,
        element,
        size,
        padding: 0,
        big_endian: plain.endianness() == Endianness::Big,
        column_major: header.order() == Order::Fortran,
        rows,
        columns,
    };
    Ok(Samples {
        label: label.to_owned(),
        kind: FileKind::Npy,
        data: Data::Array(array),
        width: (element != Element::Float).then_some(8 * size as u32),
        warnings: Vec::new(),
    })
}

/// Where the data begin. Also refuses a header that `npyz` would trust to its cost: it allocates
/// the stated length, recurses into brackets and multiplies the shape unchecked.
fn header_end(bytes: &[u8], label: &str) -> Result<usize> {
    let damaged = || Error::at(label, "the header is damaged or cut short", SAVE_AGAIN);
    let (start, length) = match bytes.strip_prefix(b"\x93NUMPY") {
        Some(&[1, _, a, b, ..]) => (10, usize::from(u16::from_le_bytes([a, b]))),
        Some(&[_, _, a, b, c, d, ..]) => (12, u32::from_le_bytes([a, b, c, d]) as usize),
        Some(_) => return Err(damaged()),
        None => return Err(Error::at(label, "the file does not begin as a .npy does", SAVE_AGAIN)),
    };
    let text = bytes[start..].get(..length).filter(|_| length <= MAX_HEADER).ok_or_else(damaged)?;
    let text = String::from_utf8_lossy(text);
    if text.contains('[') {
        return Err(Error::at(label, "the array has fields", PLAIN_TYPES));
    }
    let (_, shape) = text.split_once('(').ok_or_else(damaged)?;
    let (shape, _) = shape.split_once(')').ok_or_else(damaged)?;
    let mut sizes = shape.split(',').map(str::trim).filter(|size| !size.is_empty());
    let product =
        sizes.try_fold(1u64, |product, size| product.checked_mul(size.parse::<u64>().ok()?.max(1)));
    if product.is_none() || text.matches(['(', '{']).count() > 2 {
        return Err(damaged());
    }
    Ok(start + length)
}
