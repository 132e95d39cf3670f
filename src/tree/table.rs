//! Tables of plain records, compressed a byte column at a time (a byte shuffle).
//!
//! The same byte of every record has much the same statistics, and most high bytes are always zero,
//! so columns compress better and faster than rows.

use std::cell::RefCell;

use bytemuck::Pod;
use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::CParameter;

#[cfg(target_endian = "big")]
compile_error!("records are stored as they lie in memory, which must be little-endian");

thread_local! {
    static COMPRESSOR: RefCell<Compressor<'static>> =
        RefCell::new(compressor().expect("the settings are valid"));
    static DECOMPRESSOR: RefCell<Decompressor<'static>> = RefCell::default();
}

fn compressor() -> std::io::Result<Compressor<'static>> {
    let mut compressor = Compressor::new(1)?;
    // In a column, a short match is mostly chance, and takes longer to code than it saves.
    compressor.set_parameter(CParameter::MinMatch(7))?;
    compressor.set_parameter(CParameter::HashLog(11))?;
    Ok(compressor)
}

/// Appends a count, and then for each byte of a record a length and a Zstandard frame. A column of
/// zeros has length 0.
pub fn write<T: Pod>(records: &[T], out: &mut Vec<u8>) {
    out.extend((records.len() as u32).to_le_bytes());
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(records.len()));
    let mut columns: [Vec<u64>; 8] = std::array::from_fn(|_| vec![0; records.len().div_ceil(8)]);
    for (offset, done) in bands::<T>() {
        for (index, eight) in records.chunks(8).enumerate() {
            let mut words = [0; 8];
            for (word, record) in words.iter_mut().zip(eight) {
                *word = bytemuck::pod_read_unaligned(&bytemuck::bytes_of(record)[offset..][..8]);
            }
            columns
                .iter_mut()
                .zip(transpose(words))
                .for_each(|(column, word)| column[index] = word);
        }
        for column in &columns[done..] {
            frame.clear();
            if column.iter().any(|&word| word != 0) {
                let bytes = &bytemuck::cast_slice(column)[..records.len()];
                COMPRESSOR
                    .with_borrow_mut(|compressor| compressor.compress_to_buffer(bytes, &mut frame))
                    .expect("the frame has room for the worst case");
            }
            out.extend((frame.len() as u32).to_le_bytes());
            out.extend_from_slice(&frame);
        }
    }
}

/// Takes a table off the front of `bytes`, and its size off `bytes_left`. `None` if it is malformed
/// or does not fit.
pub fn read<T: Pod>(bytes: &mut &[u8], bytes_left: &mut u64) -> Option<Vec<T>> {
    let count = read_length(bytes)?;
    *bytes_left = bytes_left.checked_sub((count * size_of::<T>()) as u64)?;
    let mut records: Vec<T> = bytemuck::zeroed_vec(count);
    let mut columns: [Vec<u64>; 8] = std::array::from_fn(|_| vec![0; count.div_ceil(8)]);
    for (offset, done) in bands::<T>() {
        columns.rotate_right(done);
        for column in &mut columns[done..] {
            let (length, column) =
                (read_length(bytes)?, &mut bytemuck::cast_slice_mut(column)[..count]);
            match bytes.split_off(..length)? {
                [] => column.fill(0),
                frame => {
                    let unpacked =
                        DECOMPRESSOR.with_borrow_mut(|d| d.decompress_to_buffer(frame, column));
                    unpacked.ok().filter(|&unpacked| unpacked == count)?;
                }
            }
        }
        for (index, eight) in records.chunks_mut(8).enumerate() {
            let words = transpose(std::array::from_fn(|column| columns[column][index]));
            for (record, word) in eight.iter_mut().zip(words) {
                bytemuck::bytes_of_mut(record)[offset..][..8].copy_from_slice(&word.to_le_bytes());
            }
        }
    }
    Some(records)
}

/// Columns are handled eight at a time. This gives each band's offset in a record, and how many of
/// its columns the band before had too, which happens if a record is no multiple of eight bytes.
fn bands<T>() -> impl Iterator<Item = (usize, usize)> {
    const { assert!(size_of::<T>() >= 8) };
    (0..size_of::<T>()).step_by(8).map(|start| {
        let offset = start.min(size_of::<T>() - 8);
        (offset, start - offset)
    })
}

/// Transposes eight rows of eight bytes, by swapping ever smaller blocks.
#[inline]
fn transpose(mut rows: [u64; 8]) -> [u64; 8] {
    for (step, mask) in [(4, 0xFFFF_FFFF), (2, 0xFFFF_0000_FFFF), (1, 0x00FF_00FF_00FF_00FF)] {
        for pair in 0..4 {
            let upper = pair / step * 2 * step + pair % step;
            let swapped = (rows[upper] >> (8 * step) ^ rows[upper + step]) & mask;
            rows[upper] ^= swapped << (8 * step);
            rows[upper + step] ^= swapped;
        }
    }
    rows
}

fn read_length(bytes: &mut &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?) as usize)
}
