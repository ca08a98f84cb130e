//! A binary range coder whose packets end themselves.
//!
//! The bitstream is described once, against [`Coder`]: the encoder writes the value it is given and
//! the decoder ignores it and returns the value it reads.

use std::hint::{cold_path, select_unpredictable};

/// Probabilities are in units of 2^−15.
pub const PROBABILITY_BITS: u32 = 15;
/// The probability of a certainty, which is itself never coded.
pub const CERTAIN: u32 = 1 << PROBABILITY_BITS;
/// A byte is shifted out whenever the range falls below this.
const MIN_RANGE: u32 = 1 << 24;

/// Either end of a range coder.
pub trait Coder {
    /// Whether this is the encoder's end.
    const IS_WRITING: bool = false;

    /// Codes a bit that is set with probability `chance`, strictly between 0 and [`CERTAIN`].
    #[inline(always)]
    fn bit(&mut self, chance: u32, value: bool) -> bool {
        let value = self.peek(chance, value);
        self.take(chance, value);
        value
    }

    /// The first half of that: what the bit is. A loop that branches on it anyway saves work by doing
    /// the second half in each branch.
    fn peek(&self, chance: u32, value: bool) -> bool;

    /// The second half, given what the first returned.
    fn take(&mut self, chance: u32, value: bool);

    /// The information coded so far, in bits.
    fn bits_spent(&self) -> f32;

    /// [`Self::bits_spent`] for the count of bits by purpose, which only a reader keeps.
    #[inline(always)]
    fn tally(&self) -> f32 {
        if Self::IS_WRITING {
            0.0
        } else {
            self.bits_spent()
        }
    }

    /// Does `work` with the coder's state in local variables, which a hot loop can keep in registers.
    #[inline(always)]
    fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        work(self)
    }

    /// Codes the low `count` bits of `value`, all patterns being equally likely.
    #[inline(always)]
    fn raw(&mut self, count: u32, value: u32) -> u32 {
        let mut coded = 0;
        for place in (0..count).rev() {
            coded = coded << 1 | u32::from(self.bit(CERTAIN / 2, value >> place & 1 == 1));
        }
        coded
    }
}

/// Sums the bits of some of a packet's decisions, by multiplying their probabilities.
pub struct Information {
    probability: f32,
    bits: f32,
}

impl Information {
    /// Of no decisions.
    pub const NONE: Self = Self {
        probability: 1.0,
        bits: 0.0,
    };

    /// Counts a decision, if the coder is a reader.
    #[inline(always)]
    pub fn add<C: Coder>(&mut self, _: &C, chance: u32, value: bool) {
        const RESCALE: f32 = (1u64 << 60) as f32;
        if C::IS_WRITING {
            return;
        }
        self.probability *=
            select_unpredictable(value, chance, CERTAIN - chance) as i32 as f32 / CERTAIN as f32;
        if self.probability < 1.0 / RESCALE {
            cold_path();
            self.probability *= RESCALE;
            self.bits += 60.0;
        }
    }

    /// The sum.
    #[inline(always)]
    pub fn bits(&self) -> f32 {
        self.bits - self.probability.log2()
    }
}

fn bits_spent(shifted_bytes: usize, range: u32) -> f32 {
    (8 * shifted_bytes + 32) as f32 - (range as f32).log2()
}

/// The closing bytes that keep the code inside the range whatever bytes follow them.
fn closing_bytes(range: u32) -> usize {
    if range >= 2 * MIN_RANGE { 1 } else { 2 }
}

/// The writing end.
pub struct RangeEncoder {
    bytes: Vec<u8>,
    len: usize,
    /// Its bit 32 is a carry that the bytes have yet to take.
    low: u64,
    range: u32,
}

impl RangeEncoder {
    /// Makes room for a packet of `capacity` bytes.
    pub fn new(capacity: usize) -> Self {
        Self {
            bytes: vec![0; capacity],
            len: 0,
            low: 0,
            range: u32::MAX,
        }
    }

    /// Starts a new packet.
    pub fn reset(&mut self) {
        (self.len, self.low, self.range) = (0, 0, u32::MAX);
    }

    /// Closes the packet and returns its length in bytes, which may exceed the capacity.
    pub fn finish(&mut self) -> usize {
        let count = closing_bytes(self.range);
        self.low += u64::from(u32::MAX >> (8 * count));
        for _ in 0..count {
            self.shift();
        }
        self.len
    }

    /// Closes a run of bytes whose length its reader is told, and returns that length. The reader
    /// takes zeros for what follows, so zeros at the end are left out.
    pub fn finish_section(&mut self) -> usize {
        let to_carry = (self.low as u32).wrapping_neg();
        if to_carry < self.range {
            self.low += u64::from(to_carry);
        } else {
            self.low += u64::from(MIN_RANGE - 1);
        }
        self.shift();
        while self.len > 0 && self.bytes.get(self.len - 1) == Some(&0) {
            self.len -= 1;
        }
        self.len
    }

    /// The finished packet, or as much of it as fitted.
    pub fn packet(&self) -> &[u8] {
        &self.bytes[..self.len.min(self.bytes.len())]
    }

    #[inline(always)]
    fn shift(&mut self) {
        let mut carry = self.low >> 32 != 0;
        for byte in self.bytes.iter_mut().take(self.len).rev() {
            (*byte, carry) = byte.overflowing_add(carry.into());
            if !carry {
                break;
            }
        }
        if let Some(byte) = self.bytes.get_mut(self.len) {
            *byte = (self.low >> 24) as u8;
        }
        self.len += 1;
        self.low = u64::from((self.low as u32) << 8);
    }
}

impl Coder for RangeEncoder {
    const IS_WRITING: bool = true;

    #[inline(always)]
    fn peek(&self, _: u32, value: bool) -> bool {
        value
    }

    #[inline(always)]
    fn take(&mut self, chance: u32, value: bool) {
        let split = (self.range >> PROBABILITY_BITS) * chance;
        self.low += u64::from(select_unpredictable(value, 0, split));
        self.range = select_unpredictable(value, split, self.range - split);
        while self.range < MIN_RANGE {
            cold_path();
            self.shift();
            self.range <<= 8;
        }
    }

    fn bits_spent(&self) -> f32 {
        bits_spent(self.len, self.range)
    }

    #[inline(always)]
    fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let bytes = std::mem::take(&mut self.bytes);
        let mut local = Self { bytes, ..*self };
        let result = work(&mut local);
        *self = local;
        result
    }
}

/// The reading end. Past the end of its bytes it reads zeros.
pub struct RangeDecoder<'a> {
    bytes: &'a [u8],
    state: DecoderState,
}

/// A [`RangeDecoder`] without its bytes, so that a packet can be read in several sittings.
#[derive(Clone, Copy, Debug, Default)]
pub struct DecoderState {
    shifted: usize,
    code: u32,
    range: u32,
}

impl<'a> RangeDecoder<'a> {
    /// Starts on the packet at the front of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        let code = std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(0));
        let state = DecoderState {
            shifted: 0,
            code: u32::from_be_bytes(code),
            range: u32::MAX,
        };
        Self { bytes, state }
    }

    /// Carries on where [`RangeDecoder::suspend`] stopped.
    pub fn resume(bytes: &'a [u8], state: DecoderState) -> Self {
        Self { bytes, state }
    }

    /// Lets go of the bytes.
    pub fn suspend(self) -> DecoderState {
        self.state
    }

    /// The packet's length in bytes, once all of it is read.
    pub fn packet_len(&self) -> usize {
        self.state.shifted + closing_bytes(self.state.range)
    }
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn peek(&self, chance: u32, _: bool) -> bool {
        self.state.code < (self.state.range >> PROBABILITY_BITS) * chance
    }

    #[inline(always)]
    fn take(&mut self, chance: u32, value: bool) {
        let state = &mut self.state;
        let split = (state.range >> PROBABILITY_BITS) * chance;
        state.code -= select_unpredictable(value, 0, split);
        state.range = select_unpredictable(value, split, state.range - split);
        while state.range < MIN_RANGE {
            cold_path();
            let byte = self.bytes.get(state.shifted + 4).copied().unwrap_or(0);
            state.code = state.code << 8 | u32::from(byte);
            state.range <<= 8;
            state.shifted += 1;
        }
    }

    fn bits_spent(&self) -> f32 {
        bits_spent(self.state.shifted, self.state.range)
    }

    #[inline(always)]
    fn locally<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut local = Self { ..*self };
        let result = work(&mut local);
        self.state = local.state;
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_decode_from_just_their_bytes() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut encoder = RangeEncoder::new(1024);
        for _ in 0..2000 {
            let bits: Vec<(u32, bool)> = (0..rng.usize(..40))
                .map(|_| (rng.u32(1..CERTAIN), rng.bool()))
                .collect();
            encoder.reset();
            for &(chance, value) in &bits {
                encoder.bit(chance, value);
            }
            let spent = encoder.bits_spent();
            assert!(8.0 * encoder.finish_section() as f32 <= spent + 8.01);
            let mut decoder = RangeDecoder::new(encoder.packet());
            for &(chance, value) in &bits {
                assert_eq!(decoder.bit(chance, false), value);
            }
        }
    }

    #[test]
    fn packets_decode_and_end_themselves_whatever_follows() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut encoder = RangeEncoder::new(1024);
        for _ in 0..2000 {
            let bits: Vec<(u32, bool)> = (0..rng.usize(..300))
                .map(|_| (rng.u32(1..CERTAIN), rng.bool()))
                .collect();
            encoder.reset();
            for &(chance, value) in &bits {
                encoder.bit(chance, value);
            }
            let spent = encoder.bits_spent();
            let len = encoder.finish();
            assert!(8.0 * len as f32 <= spent + 9.01);
            for filler in [0, 0xff, rng.u8(..)] {
                let bytes = [encoder.packet(), &[filler; 4]].concat();
                let mut decoder = RangeDecoder::new(&bytes);
                for &(chance, value) in &bits {
                    assert_eq!(decoder.bit(chance, false), value);
                }
                assert_eq!((decoder.packet_len(), decoder.bits_spent()), (len, spent));
            }
        }
    }
}
