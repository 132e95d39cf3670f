//! Tables of plain records, compressed a byte column at a time.
//!
//! The same byte of every record has much the same statistics, and most high bytes are always zero,
//! so columns compress better and faster than rows.

use std::cell::RefCell;

use bytemuck::Pod;
use zstd::bulk::{Compressor, Decompressor};

#[cfg(target_endian = "big")]
compile_error!("records are stored as they lie in memory, which must be little-endian");

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> =
        RefCell::new(Compressor::new(1).expect("level 1 exists"));
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

/// Appends a count, and then for each byte of a record a length and a Zstandard frame. A column of
/// zeros has length 0.
pub fn write<T: Pod>(records: &[T], out: &mut Vec<u8>) {
    out.extend((records.len() as u32).to_le_bytes());
    let mut column = vec![0; records.len()];
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(records.len()));
    let mut used = T::zeroed();
    for record in records {
        let bytes = bytemuck::bytes_of_mut(&mut used).iter_mut().zip(bytemuck::bytes_of(record));
        bytes.for_each(|(used, byte)| *used |= byte);
    }
    for (offset, &used) in bytemuck::bytes_of(&used).iter().enumerate() {
        frame.clear();
        if used != 0 {
            for (byte, record) in column.iter_mut().zip(records) {
                *byte = bytemuck::bytes_of(record)[offset];
            }
            COMPRESSOR
                .with_borrow_mut(|compressor| compressor.compress_to_buffer(&column, &mut frame))
                .expect("the frame has room for the worst case");
        }
        out.extend((frame.len() as u32).to_le_bytes());
        out.extend_from_slice(&frame);
    }
}

/// Takes a table off the front of `bytes`, and its size off `room`. `None` if it is malformed or
/// does not fit.
pub fn read<T: Pod>(bytes: &mut &[u8], room: &mut u64) -> Option<Vec<T>> {
    let count = read_length(bytes)?;
    *room = room.checked_sub((count * size_of::<T>()) as u64)?;
    let mut records: Vec<T> = bytemuck::zeroed_vec(count);
    let mut column = vec![0; count];
    for offset in 0..size_of::<T>() {
        let length = read_length(bytes)?;
        let frame = bytes.split_off(..length)?;
        if frame.is_empty() {
            continue;
        }
        let unpacked =
            DECOMPRESSOR.with_borrow_mut(|d| d.decompress_to_buffer(frame, &mut *column));
        unpacked.ok().filter(|&unpacked| unpacked == count)?;
        for (record, &byte) in records.iter_mut().zip(&column) {
            bytemuck::bytes_of_mut(record)[offset] = byte;
        }
    }
    Some(records)
}

fn read_length(bytes: &mut &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
}
