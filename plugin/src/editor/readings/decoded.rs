//! What is measured of the codec's output.

use std::cell::{Cell, RefCell};

use trisect_dsp::picture::CodingError;
use trisect_dsp::{Format, Snapshot, TruePeak};

pub struct Decoded {
    format: Format,
    pub error: CodingError,
    meter: RefCell<TruePeak>,
    /// The peak and the overs from before the last gap in the snapshots.
    earlier: Cell<(f32, u64)>,
    next_number: Option<u64>,
}

impl Decoded {
    pub fn new(format: Format) -> Self {
        Self {
            format,
            error: CodingError::new(format),
            meter: RefCell::default(),
            earlier: Cell::default(),
            next_number: None,
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    pub fn read(&mut self, snapshot: &Snapshot) {
        // The curves stand still in silence, so that they can be studied.
        if super::is_sounding(snapshot) {
            let [input, decoded] =
                [&snapshot.input, &snapshot.decoded].map(|[left, right]| [&left[..], &right[..]]);
            self.error.push(input, decoded);
        }
        let before = (self.true_peak(), self.overs());
        self.meter.get_mut().process(&snapshot.decoded);
        // Across a gap the meter would ring with a jump that is not in the sound.
        if self.next_number.replace(snapshot.number + 1) != Some(snapshot.number) {
            self.meter.get_mut().clear();
            self.earlier.set(before);
        }
    }

    /// Linear, and the highest since [`Self::clear`].
    pub fn true_peak(&self) -> f32 {
        self.meter.borrow().peak().max(self.earlier.get().0)
    }

    pub fn overs(&self) -> u64 {
        self.meter.borrow().overs() + self.earlier.get().1
    }

    pub fn clear(&self) {
        self.meter.borrow_mut().clear();
        self.earlier.take();
    }
}
