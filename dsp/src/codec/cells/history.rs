//! What the tonal layer remembers of earlier blocks, whatever their lengths.

use super::context::{Context, RunningSizes};
use super::network::{CELL_FEATURES, size};
use crate::codec::stream::bands::{MAX_BANDS, MAX_BINS};
use crate::codec::stream::partition::widen;

/// How many neighbours a bin has on each side.
const REACH: usize = 2;
/// The weight in the running mean of a whole-frame block, and of a shorter one. The short one weighs
/// less, so that the mean outlasts an attack.
const WEIGHT_EIGHTHS: [u16; 2] = [3, 1];
/// Less than a half, so the mean leans downwards as it is rounded.
const ROUNDING_EIGHTHS: u16 = 2;

/// The past of one channel, at the resolution of a whole-frame block.
#[derive(Clone, Copy)]
pub struct History {
    /// The sizes of the last block's coefficients.
    last: [u8; MAX_BINS],
    /// A running mean of the sizes before that.
    earlier: [u8; MAX_BINS],
    /// By the last block's bands: where each ends, and its step level.
    steps: [(u16, i16); MAX_BANDS],
    /// The last block's depth, if the page has had one.
    pub depth: Option<usize>,
}

impl History {
    pub const EMPTY: Self = Self {
        last: [0; MAX_BINS],
        earlier: [0; MAX_BINS],
        steps: [(0, 0); MAX_BANDS],
        depth: None,
    };

    /// Gives the last block's step level at bins of a whole-frame block, which must not fall.
    #[inline(always)]
    pub fn steps(&self) -> impl FnMut(usize) -> Option<i32> {
        let mut band = 0;
        #[inline(always)]
        move |bin| {
            self.depth?;
            while usize::from(self.steps[band].0) <= bin {
                band += 1;
            }
            Some(self.steps[band].1.into())
        }
    }

    /// Takes in a block's MDCT coefficients. The octaves that went to wavelets keep their past.
    #[inline(always)]
    pub fn remember(&mut self, context: &Context, values: &[i16]) {
        let depth = context.depth;
        let end = context.shaping.top().min(values.len()) << depth;
        let (earlier, last) = (&mut self.earlier[..end], &mut self.last[..end]);
        let eighths = WEIGHT_EIGHTHS[depth.min(1)];
        for (earlier, &last) in earlier.iter_mut().zip(&*last) {
            *earlier = (((8 - eighths) * u16::from(*earlier)
                + eighths * u16::from(last)
                + ROUNDING_EIGHTHS)
                >> 3) as u8;
        }
        let mut sizes = [0; MAX_BINS];
        for (sized, &value) in sizes.iter_mut().zip(&values[..end >> depth]) {
            *sized = size(value) as u8;
        }
        widen(depth, &sizes, last);
        if self.depth.is_none() {
            earlier.copy_from_slice(last);
        }
        let bands = context.shaping.bands;
        for ((step, band), &level) in self.steps.iter_mut().zip(bands).zip(&context.steps) {
            *step = ((band.bins.end << depth) as u16, level as i16);
        }
        self.steps[bands.len() - 1].0 = u16::MAX;
        self.depth = Some(depth);
    }
}

#[inline(always)]
fn average<const WIDTH: usize>(sizes: &[u8], means: &mut [i16]) {
    for (mean, sizes) in means.iter_mut().zip(sizes.as_chunks::<WIDTH>().0) {
        *mean = (sizes.iter().map(|&size| u16::from(size)).sum::<u16>() / WIDTH as u16) as i16;
    }
}

/// Where the coding of a block's cosines has got to.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    /// The bins that its map covers.
    pub extent: usize,
    /// The sizes of the last cell, of the one before, and of those before that.
    pub recent: (i16, i16, RunningSizes),
}

/// Histories at the resolution of the block in hand: the sizes in the last block, those before it, and
/// those of the first channel.
pub struct Neighbours {
    /// With zeros beyond both ends. The bin after the last has features too, which mean nothing.
    sizes: [[i16; MAX_BINS + 2 * REACH]; 3],
    /// The mean of two sizes around each bin: in the last block those two bins away, and else those beside it.
    means: [[i16; MAX_BINS + 1]; 3],
    pub progress: Progress,
}

impl Neighbours {
    pub fn new() -> Self {
        Self {
            sizes: [[0; _]; _],
            means: [[0; _]; _],
            progress: Progress::default(),
        }
    }

    /// Prepares the first `extent` bins of a block. `first` is the first channel, for the second.
    #[inline(always)]
    pub fn gather(&mut self, own: &History, first: Option<&History>, depth: usize, extent: usize) {
        self.progress = Progress {
            extent,
            ..Progress::default()
        };
        let sources = [
            (Some(&own.last), 2),
            (Some(&own.earlier), 1),
            (first.map(|first| &first.last), 1),
        ];
        let rows = self.sizes.iter_mut().zip(&mut self.means);
        for ((row, means), (source, distance)) in rows.zip(sources) {
            let (sizes, beyond) = row[REACH..].split_at_mut(extent);
            beyond[..REACH].fill(0);
            match (source, depth) {
                (None, _) => sizes.fill(0),
                (Some(source), 0) => average::<1>(source, sizes),
                (Some(source), 1) => average::<2>(source, sizes),
                (Some(source), 2) => average::<4>(source, sizes),
                (Some(source), 3) => average::<8>(source, sizes),
                (Some(source), _) => average::<16>(source, sizes),
            }
            let pairs = row[REACH - distance..].iter().zip(&row[REACH + distance..]);
            for (mean, (below, above)) in means[..extent].iter_mut().zip(pairs) {
                *mean = below.wrapping_add(*above) >> 1;
            }
        }
    }

    /// A cell's features but for the last: those that its neighbours give it, and then `recent`.
    #[inline(always)]
    pub fn features(&self, bin: usize, [slow, fast, second]: [i16; 3]) -> [i16; CELL_FEATURES - 1] {
        let bin = bin.min(MAX_BINS);
        let ([last, earlier, other], means, own) = (&self.sizes, &self.means, bin + REACH);
        [
            last[own],
            last[own - 1],
            last[own + 1],
            means[0][bin],
            earlier[own],
            means[1][bin],
            other[own],
            means[2][bin],
            slow,
            fast,
            second,
        ]
    }

    /// Whether a bin was in state T in the last block.
    #[inline(always)]
    pub fn was_significant(&self, bin: usize) -> bool {
        self.sizes[0][bin.min(MAX_BINS) + REACH] > 0
    }
}
