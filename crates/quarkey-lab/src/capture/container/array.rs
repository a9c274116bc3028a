//! Arrays of up to three axes, as `.npy` files of up to two.

use npyz::{DType, NpyHeader, Order};
use zeroize::Zeroizing;

use super::member::{Budget, Member};
use crate::capture::found::{Fault, Parsed};
use crate::capture::frozen::npy_data;

pub(super) struct Array<'a> {
    /// The type of an item as NumPy writes it, such as `<f8`.
    pub(super) item: String,
    pub(super) item_bytes: usize,
    pub(super) shape: Vec<usize>,
    /// The first axis is the one that changes fastest.
    pub(super) by_column: bool,
    pub(super) data: &'a [u8],
}

/// The array in a `.npy` file, if it has three axes. The frozen reader takes those with fewer.
pub(super) fn of_npy(content: &[u8]) -> Option<Array<'_>> {
    let data = npy_data(content)?;
    let header = NpyHeader::from_reader(content).ok()?;
    let DType::Plain(item) = header.dtype() else { return None };
    let shape = Vec::from_iter(header.shape().iter().map(|&n| n as usize).filter(|&n| n != 1));
    let (item_bytes, by_column) = (item.size_field() as usize, header.order() == Order::Fortran);
    (shape.len() == 3).then(|| Array { item: item.to_string(), item_bytes, shape, by_column, data })
}

impl Array<'_> {
    /// The array under this `name`. One of three axes is cut across the shorter of its outer two,
    /// since the cells are along the longer.
    pub(super) fn slices(mut self, name: &str, budget: &mut Budget) -> Parsed<Vec<Member>> {
        self.shape.retain(|&length| length != 1);
        let size = self.shape.iter().try_fold(self.item_bytes, |all, &it| all.checked_mul(it));
        if size != Some(self.data.len()) {
            return Err(Fault::new(
                "holds another amount of data than its header promises; save it again",
            ));
        }
        let [first, middle, last] = match self.shape[..] {
            _ if self.data.is_empty() => return Ok(Vec::new()),
            [] | [_] | [_, _] => {
                return Ok(vec![self.member(
                    name.into(),
                    &self.shape,
                    [self.data].into_iter(),
                    budget,
                )?]);
            }
            [first, middle, last] => [first, middle, last],
            _ => return Err(Fault::new("has more than three axes; save an array for each device")),
        };
        let (count, shape) =
            if first <= last { (first, [middle, last]) } else { (last, [first, middle]) };
        // The items of a slice adjoin if the cut is across the axis that changes slowest.
        let run = if (first <= last) == self.by_column {
            self.item_bytes
        } else {
            self.data.len() / count
        };
        let slice = |index: usize| {
            let name = if name.is_empty() {
                (index + 1).to_string()
            } else {
                format!("{name}-{}", index + 1)
            };
            self.member(name, &shape, self.data.chunks(run).skip(index).step_by(count), budget)
        };
        (0..count).map(slice).collect()
    }

    fn member<'d>(
        &self,
        name: String,
        shape: &[usize],
        runs: impl Iterator<Item = &'d [u8]>,
        budget: &mut Budget,
    ) -> Parsed<Member> {
        let axes = String::from_iter(shape.iter().map(|length| format!("{length},")));
        let order = if self.by_column { "True" } else { "False" };
        let header = format!(
            "{{'descr': '{}', 'fortran_order': {order}, 'shape': ({axes}), }}\n",
            self.item
        );
        let start =
            [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()]
                .concat();
        let size = start.len() + shape.iter().product::<usize>() * self.item_bytes;
        budget.spend(size)?;
        let mut bytes = Zeroizing::new(Vec::with_capacity(size));
        bytes.extend(start);
        runs.for_each(|run| bytes.extend_from_slice(run));
        Ok(Member { name, bytes })
    }
}
