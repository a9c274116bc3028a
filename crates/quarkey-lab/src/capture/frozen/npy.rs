//! NumPy arrays of plain numbers. Object arrays hold pickles, and are never loaded.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::matrix::Matrix;
use crate::capture::found::{Fault, Found, Parsed};
use crate::capture::options::ReadOptions;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn read(content: &[u8], options: &ReadOptions) -> Parsed<Found> {
    let not_plain = || {
        Fault::new(
            "is not an array of plain numbers, and pickles are never loaded; convert it with \
             astype",
        )
    };
    let broken = || Fault::new("has a damaged .npy header; save it again");
    let (header, data) = split_header(content).ok_or_else(broken)?;
    if !is_simple(header) {
        return Err(if header.contains(&b'[') { not_plain() } else { broken() });
    }
    let header = NpyHeader::from_reader(content).map_err(|_| broken())?;
    let DType::Plain(item) = header.dtype() else { return Err(not_plain()) };
    let size = item.size_field() as usize;
    let convert: fn(u64, usize) -> f64 = match (item.type_char(), size) {
        (TypeChar::Bool | TypeChar::Uint, 1 | 2 | 4 | 8) => |bits, _| bits as f64,
        (TypeChar::Int, 1 | 2 | 4 | 8) => {
            |bits, size| ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64
        }
        (TypeChar::Float, 4) => |bits, _| f32::from_bits(bits as u32).into(),
        (TypeChar::Float, 8) => |bits, _| f64::from_bits(bits),
        _ => return Err(not_plain()),
    };
    let shape: Vec<usize> =
        header.shape().iter().map(|&n| n as usize).filter(|&n| n != 1).collect();
    let (rows, columns) = match shape[..] {
        [] => (1, 1),
        [cells] => (1, cells),
        [rows, columns] => (rows, columns),
        _ => return Err(Fault::new("has more than two axes; save a 2-D array for each device")),
    };
    let wanted = header.len() * size as u64;
    if data.len() as u64 != wanted {
        let found = data.len();
        return Err(Fault::new(format!(
            "holds {found} bytes of data where its header promises {wanted}; save it again"
        )));
    }
    let (by_column, big) = (header.order() == Order::Fortran, item.endianness() == Endianness::Big);
    let value = |row: usize, column: usize| {
        let place = if by_column { column * rows + row } else { row * columns + column };
        let bytes = data[place * size..][..size].iter();
        let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        convert(if big { bytes.fold(0, append) } else { bytes.rev().fold(0, append) }, size)
    };
    let of_bytes = size == 1 && item.type_char() == TypeChar::Uint;
    let matrix = Matrix { rows, columns, value: &value, of_bytes };
    let found = matrix.chosen(options)?;
    Ok(Found { form: format!("a NumPy array of {}", found.form), ..found })
}

/// The data of an array whose header is safe to parse.
pub(crate) fn data(content: &[u8]) -> Option<&[u8]> {
    split_header(content).filter(|it| content.starts_with(MAGIC) && is_simple(it.0)).map(|it| it.1)
}

fn split_header(content: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = match content.get(MAGIC.len()..)? {
        [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    rest.split_at_checked(length as usize)
}

/// The header's parser takes exponential time on nested brackets and overflows on huge shapes.
fn is_simple(header: &[u8]) -> bool {
    let brackets = header.iter().filter(|byte| b"([{".contains(byte)).count();
    let numbers = header.split(|byte| !byte.is_ascii_digit()).filter(|run| !run.is_empty());
    let product = numbers.map(|run| str::from_utf8(run).ok()?.parse::<f64>().ok());
    let product: f64 = product.map(|number| number.unwrap_or(f64::MAX).max(1.0)).product();
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" \n{}()'\":,<>|=_".contains(byte);
    let in_decimal = !header.windows(2).any(|pair| {
        pair[0].is_ascii_digit() && pair[1].is_ascii_alphabetic()
            || pair[0].is_ascii_digit() && pair[1] == b'_'
    });
    header.len() <= 4096
        && brackets <= 2
        && product < 1e15
        && in_decimal
        && header.iter().all(is_plain)
}
