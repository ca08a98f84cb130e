//! Reads the audio chunk, after finding where it really ends.

use std::io;

use anyhow::{Context, Result};

use super::form::Form;
use crate::container::{
    Bytes, CUT_SHORT, Codec, Container, Findings, Item, MAX_PACKET_BYTES, Opened, Track,
};

/// A stereo block and its three layers fit in a core's own cache.
pub const BLOCK_FRAMES: usize = 4096;
/// A size that is wrong by up to this much is a writer's slip, such as counting the header too.
const SLIP_BYTES: u64 = 4096;
/// Zeros or text after the audio, up to this size, are taken for padding.
const FILLER_BYTES: u64 = 64 << 10;

pub struct Sound {
    pub form: Form,
    /// The position of the first sample, and of the chunk's body if that starts earlier.
    start: u64,
    body_start: u64,
    /// The size of the chunk's body, as its header has it.
    stated_bytes: u64,
    /// For a pipe this is not known until the reading comes near it.
    end: Option<End>,
    /// The frames and bytes of the smallest unit that can be decoded.
    unit: (usize, usize),
    /// The sizes of the packets still to come, if they differ.
    sizes: Option<std::vec::IntoIter<u32>>,
}

#[derive(Clone, Copy)]
struct End {
    position: u64,
    is_cut: bool,
}

impl Sound {
    /// The form stands at the body of the audio chunk, whose samples start after `offset` bytes.
    pub fn new(mut form: Form, stated_bytes: u64, offset: u64) -> io::Result<Self> {
        let body_start = form.bytes.position();
        form.bytes.skip(offset)?;
        Ok(Self {
            start: form.bytes.position(),
            body_start,
            form,
            stated_bytes,
            end: None,
            unit: (1, 1),
            sizes: None,
        })
    }

    /// The body of a chunk that describes the audio. It may stand after the audio.
    pub fn description(&mut self, id: &[u8; 4], found: &mut Findings) -> Result<Option<&[u8]>> {
        if self.form.description(id).is_none() {
            self.find_end(found)?;
        }
        Ok(self.form.description(id))
    }

    /// Starts on a track whose packets have these `sizes`, or else are all alike.
    pub fn start(
        mut self,
        track: Track,
        sizes: Option<Vec<u32>>,
        found: &mut Findings,
    ) -> Result<Opened> {
        // A count of channels that is out of range must be named before its consequences.
        if matches!(track.codec, Codec::Pcm(..) | Codec::Adpcm(..)) {
            crate::Layout::new(track.sample_rate, track.channels, 0)?;
        }
        match sizes {
            Some(sizes) => self.sizes = Some(sizes.into_iter()),
            None => {
                self.unit = track
                    .unit()
                    .context("the size of its blocks is not valid")?
            }
        }
        let is_empty = self.stated_end().is_none()
            && self.form.peek_head()?.is_some_and(|head| head.is_common());
        if self.form.bytes.is_seekable() || is_empty || self.sizes.is_some() {
            self.find_end(found)?;
        } else {
            self.form.publish(found);
        }
        Ok((Box::new(self), track))
    }

    /// The frames in the chunk, if it is known yet.
    pub fn frames(&self, (unit_frames, unit_bytes): (usize, usize)) -> Option<u64> {
        let end = self.end.map(|end| end.position).or(self.stated_end())?;
        Some(((end - self.start).div_ceil(unit_bytes as u64)).saturating_mul(unit_frames as u64))
    }

    /// The chunk's body alone, for audio that is a stream of its own, and whether it is cut short.
    pub fn into_bytes(mut self, found: &mut Findings) -> Result<(Bytes, bool)> {
        let end = self.find_end(found)?;
        self.form.bytes.end_at(end.position);
        Ok((self.form.bytes, end.is_cut))
    }

    /// `None` if the size is a stand-in. Writers that cannot go back to the header leave 0 there, or
    /// about the largest size that fits.
    fn stated_end(&self) -> Option<u64> {
        let is_stand_in = self.stated_bytes <= self.start - self.body_start
            || matches!(
                self.stated_bytes,
                0x7eff_ff00..=0x7f00_0008 | 0x7fff_0000..=0x8000_0000 | 0xffff_0000..=0xffff_ffff | 0x7fff_ffff_ffff_0000..
            );
        (!is_stand_in).then(|| self.body_start + self.stated_bytes)
    }

    /// Finds where the audio ends and reads what follows it, once.
    fn find_end(&mut self, found: &mut Findings) -> io::Result<End> {
        if let Some(end) = self.end {
            return Ok(end);
        }
        let (position, file_end) = (self.form.bytes.position(), self.form.bytes.find_end()?);
        let body_bytes = unwrapped(self.stated_bytes, file_end - self.body_start);
        let claimed_end = self.body_start.saturating_add(body_bytes).max(self.start);
        // Even a size that looks like a stand-in is real if other chunks follow where it ends.
        self.go_to_trailer(claimed_end.clamp(position, file_end))?;
        let end = if (position..=file_end).contains(&claimed_end) && self.form.is_trailer()? {
            self.go_to_trailer(claimed_end)?;
            End {
                position: claimed_end,
                is_cut: false,
            }
        } else {
            self.form.bytes.seek(position)?;
            let tags_start = self.form.strip_trailing_tags()?;
            let trailer_start = self.form.find_trailer(tags_start)?;
            let is_size_right = self.form.stated_end == Some(file_end);
            let end = self.judge(trailer_start, is_size_right, found)?;
            self.form.bytes.seek(trailer_start)?;
            end
        };
        self.form.strip_trailing_tags()?;
        self.form.read_trailer(found)?;
        self.form.publish(found);
        self.form.bytes.seek(position)?;
        Ok(*self.end.insert(end))
    }

    /// Goes past the padding after audio that ends here.
    fn go_to_trailer(&mut self, end: u64) -> io::Result<()> {
        self.form.bytes.seek(end)?;
        self.form.skip_padding(end - self.body_start)
    }

    /// Decides where the audio ends, when the header's size does not lead to the `trailer_start`.
    fn judge(
        &mut self,
        trailer_start: u64,
        is_file_size_right: bool,
        found: &mut Findings,
    ) -> io::Result<End> {
        let whole = |position| End {
            position,
            is_cut: false,
        };
        let Some(stated_end) = self.stated_end() else {
            return Ok(whole(trailer_start));
        };
        let wrong_bytes = stated_end.abs_diff(trailer_start);
        if wrong_bytes < self.unit.1 as u64 / self.unit.0 as u64 {
            return Ok(whole(stated_end.min(trailer_start)));
        }
        if stated_end > trailer_start {
            let is_slip = wrong_bytes <= SLIP_BYTES.min(self.start + 8)
                && wrong_bytes < trailer_start - self.start;
            let is_cut = !is_slip && !is_file_size_right;
            if !is_cut {
                found.notice(format!("its header states {wrong_bytes} bytes more audio than it holds; all that is there is read"));
            }
            return Ok(End {
                position: trailer_start,
                is_cut,
            });
        }
        let surplus = self
            .form
            .bytes
            .peek_at(stated_end, wrong_bytes.min(FILLER_BYTES) as usize)?;
        let is_filler = |byte: &u8| matches!(byte, 0 | b'\n' | b'\r' | b' '..=b'~');
        let is_ragged = !(trailer_start - self.start).is_multiple_of(self.unit.1 as u64);
        Ok(
            if wrong_bytes <= FILLER_BYTES && surplus.iter().all(|&byte| byte == 0) {
                whole(stated_end)
            } else if wrong_bytes <= SLIP_BYTES && (is_ragged || surplus.iter().all(is_filler)) {
                found.notice(format!(
                    "{wrong_bytes} stray bytes after the audio are left out"
                ));
                whole(stated_end)
            } else {
                found.notice(format!("its header states {wrong_bytes} bytes less audio than follow it, as after a recording that was not closed; they are read too"));
                whole(trailer_start)
            },
        )
    }
}

/// Some writers go on past 4 GiB in a plain WAV, and let its sizes wrap around.
fn unwrapped(stated_bytes: u64, room_bytes: u64) -> u64 {
    stated_bytes + (room_bytes.saturating_sub(stated_bytes) >> 32 << 32)
}

impl Container for Sound {
    fn next(&mut self, found: &mut Findings) -> Result<Item> {
        let (unit_frames, unit_bytes) = self.unit;
        let position = self.form.bytes.position();
        let wanted = match &mut self.sizes {
            Some(sizes) => sizes.next().map(|size| MAX_PACKET_BYTES.min(size as usize)),
            None => Some(BLOCK_FRAMES.div_ceil(unit_frames) * unit_bytes),
        };
        let reach = position + wanted.unwrap_or(0) as u64 + SLIP_BYTES;
        if self.end.is_none()
            && (self.stated_end().is_some_and(|end| end < reach)
                || Some(self.form.bytes.peek(wanted.unwrap_or(0))?.len()) < wanted)
        {
            self.find_end(found)?;
        }
        let left = self
            .end
            .map_or(u64::MAX, |end| end.position.saturating_sub(position));
        let is_cut = match wanted {
            Some(wanted) if left >= wanted as u64 || left > 0 && self.sizes.is_none() => {
                return Ok(Item::packet(
                    self.form.bytes.take(left.min(wanted as u64) as usize)?,
                ));
            }
            // The index has packets that the chunk lacks.
            Some(_) if self.sizes.is_some() => true,
            _ => {
                if left > SLIP_BYTES {
                    found.notice(format!(
                        "has {left} bytes of audio that its index does not list; they are left out"
                    ));
                }
                self.end.is_some_and(|end| end.is_cut)
            }
        };
        self.sizes = None;
        self.end = Some(End {
            position,
            is_cut: false,
        });
        Ok(if is_cut {
            Item::damage(CUT_SHORT)
        } else {
            Item::End
        })
    }

    fn frames_promised(&self) -> u64 {
        match (self.end, self.unit) {
            (Some(end), (1, bytes)) if self.sizes.is_none() => {
                (end.position - self.start) / bytes as u64
            }
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_that_wrapped_around_is_restored() {
        assert_eq!(unwrapped(1_000, (1 << 33) + 1_050), (1 << 33) + 1_000);
        assert_eq!(unwrapped(1_000, 1_050), 1_000);
        assert_eq!(unwrapped(1_000, 0), 1_000);
    }
}
