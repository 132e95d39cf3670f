//! Quantization of coordinates to multiples of a power of two, which compress well.

/// The largest power of two that is not above `value`, or 0.
pub fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & 0x7FF << 52)
}

/// The nearest multiple of `step`, a power of two. A step too fine to matter changes nothing.
#[inline]
pub fn quantize(value: f64, step: f64) -> f64 {
    // Adding this leaves no bit below the step, in two instructions on any processor.
    let shift = step * (3u64 << 51) as f64;
    if value.abs() < shift / 4.0 { (value + shift) - shift } else { value }
}
