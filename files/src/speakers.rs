//! Which loudspeaker each channel is for, as the formats state it.

use crate::fields::Fields;

/// A letter for each of the first bits of a WAV channel mask, which is also WAV's order: left,
/// right, centre, LFE, the back pair, the pair next to the centre, back centre and the side pair.
const LETTERS: &str = "LRCFlr<>c[]";
const BACK_LEFT: u8 = 4;
const SIDE_LEFT: u8 = 9;
/// The bits that have a meaning.
const COUNT: u8 = 18;

/// The speaker of each channel in turn. Empty if they are not known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Speakers(Vec<u8>);

impl Speakers {
    pub fn from_mask(mask: u64) -> Self {
        Self((0..COUNT).filter(|bit| mask >> bit & 1 == 1).collect())
    }

    fn spelt(letters: &str) -> Self {
        let bit = |letter| LETTERS.find(letter).map(|bit| bit as u8);
        Self(letters.chars().filter_map(bit).collect())
    }

    fn by_count(layouts: [&str; 8], channels: usize) -> Self {
        let letters = layouts.get(channels.wrapping_sub(1));
        Self::spelt(letters.unwrap_or(&""))
    }

    /// Vorbis I, section 4.3.9. Opus has the same order.
    pub fn vorbis(channels: usize) -> Self {
        let layouts = [
            "C", "LR", "LCR", "LRlr", "LCRlr", "LCRlrF", "LCR[]cF", "LCR[]lrF",
        ];
        Self::by_count(layouts, channels)
    }

    /// RFC 9639, section 9.1.3.
    pub fn flac(channels: usize) -> Self {
        let layouts = [
            "C", "LR", "LRC", "LRlr", "LRC[]", "LRCF[]", "LRCFc[]", "LRCFlr[]",
        ];
        Self::by_count(layouts, channels)
    }

    /// Apple Lossless, in the order in which Symphonia returns its channels.
    pub fn alac(channels: usize) -> Self {
        let layouts = [
            "C", "LR", "LRC", "LRCc", "LRClr", "LRCFlr", "LRCFclr", "LRCF<>lr",
        ];
        Self::by_count(layouts, channels)
    }

    /// Reads Core Audio's `AudioChannelLayout`, which CAF, AIFF and QuickTime files have.
    pub fn core_audio(layout: &[u8]) -> Option<Self> {
        const BY_LABELS: u32 = 0;
        const BY_MASK: u32 = 1;
        let mut fields = Fields::big(layout);
        let (tag, mask) = (fields.u32()? >> 16, fields.u32()?);
        Some(match tag {
            BY_LABELS => {
                let labels = (0..fields.u32()?).map(|_| Fields::big(fields.bytes(20)?).u32());
                Self::labelled(&labels.collect::<Option<Vec<_>>>()?)?
            }
            BY_MASK => Self::from_mask(mask.into()),
            _ => Self::spelt(core_audio_letters(tag)),
        })
    }

    fn labelled(labels: &[u32]) -> Option<Self> {
        const SURROUND: [u32; 2] = [5, 6];
        const REAR: [u32; 2] = [33, 34];
        // Beside a rear pair, the surround pair is at the sides.
        let has_rear = labels.contains(&REAR[0]);
        let speaker = |&label: &u32| match label {
            _ if has_rear && SURROUND.contains(&label) => Some(SIDE_LEFT + label as u8 - 5),
            _ if REAR.contains(&label) => Some(BACK_LEFT + label as u8 - 33),
            1..=18 => Some(label as u8 - 1),
            _ => None,
        };
        labels.iter().map(speaker).collect::<Option<_>>().map(Self)
    }

    /// The channel mask, and for each channel in WAV's order its place in this one. Unless each of
    /// the `channels` has a speaker of its own, the mask is 0 and the order stays.
    pub fn sorted(&self, channels: usize) -> (u32, Vec<usize>) {
        let mask = self.0.iter().fold(0u32, |mask, bit| mask | 1 << bit);
        let mut order: Vec<_> = (0..channels).collect();
        if self.0.len() != channels || mask.count_ones() as usize != channels {
            return (0, order);
        }
        order.sort_by_key(|&channel| self.0[channel]);
        (mask, order)
    }
}

/// The layout tags of the Core Audio Format specification.
fn core_audio_letters(tag: u32) -> &'static str {
    match tag {
        100 => "C",
        101..=103 | 106 => "LR",
        108 => "LRlr",
        109 => "LRlrC",
        110 => "LRlrCc",
        111 => "LRlrCc[]",
        113 => "LRC",
        114 => "CLR",
        115 => "LRCc",
        116 => "CLRc",
        117 => "LRC[]",
        118 => "LR[]C",
        119 => "LCR[]",
        120 => "CLR[]",
        121 => "LRCF[]",
        122 => "LR[]CF",
        123 => "LCR[]F",
        124 => "CLR[]F",
        // Under these three FFmpeg stores channels in WAV's order, and Apple has the surround pair
        // earlier. No reading suits both, and this one at least never moves a channel.
        125 => "LRCFc[]",
        126 => "LRCF<>[]",
        128 => "LRCFlr[]",
        127 => "C<>LR[]F",
        129 => "LR[]CF<>",
        131 => "LRc",
        132 => "LR[]",
        133 => "LRF",
        134 => "LRFc",
        135 => "LRF[]",
        136 => "LRCF",
        137 => "LRCFc",
        138 => "LR[]F",
        139 => "LR[]Cc",
        140 => "LR[]Clr",
        141 => "CLR[]c",
        142 => "CLR[]cF",
        143 => "CLR[]lr",
        144 => "CLR[]lrc",
        148 => "LR[]C<>",
        149 => "CF",
        150 => "LCR",
        151 => "LCRc",
        152 => "LCRF",
        153 => "LRcF",
        154 => "LCRcF",
        _ => "",
    }
}
