//! Digital filters that keep the analogue shapes all the way to the top of the audio band.
//!
//! The analogue shapes are the second-order ones of Bristow-Johnson's "Audio EQ Cookbook". The
//! usual bilinear transform squeezes them towards the Nyquist frequency, by several dB in the top
//! octave, because it puts x = tan²(ω/2) in the place of the squared frequency ω². Here ω² is
//! replaced by a ratio of two quadratics in x, which follows it closely up to 20 kHz at 44.1 kHz.
//! Each analogue root then turns into two digital ones: a main root near the place where it would
//! usually be, and a far one that corrects the top octaves. The result is of fourth order. It is
//! always stable and of minimum phase, since the ratio is positive at every frequency.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::Shape;

/// `[a, b, c, d]` of ω² ≈ x(a + bx) / (1 + cx + dx²). They minimise the largest error in dB over
/// all shapes, frequencies, gains and Qs, which the engine's tests measure.
const WARP: [f64; 4] = [4.0, 0.416_79, 0.699_01, 0.044_696];
/// The top of the range over which [`WARP`] was fitted, in radians a sample.
const FITTED_UP_TO: f64 = TAU * 20_000.0 / 44_100.0;
/// A correction by less than this share (0.03 dB) is left out, which saves a third of the work.
const NEGLIGIBLE: f64 = 0.0035;
/// Ringing counts as over once it has fallen by this much: 140 dB, plus a band's largest gain.
const RING_OUT_NEPERS: f64 = 18.2;

/// A pair of analogue roots: 1 + damping·s/ω + (s/ω)², with ω in radians a sample.
#[derive(Clone, Copy)]
struct Resonance {
    omega: f64,
    /// 1/Q.
    damping: f64,
}

impl Resonance {
    /// The roots in s. The first is the one that dies away more slowly.
    fn roots(self) -> [Complex64; 2] {
        let centre = -self.damping / 2.0;
        let spread = square_root(Complex64::from(centre * centre - 1.0));
        [centre + spread, centre - spread].map(|root| root * self.omega)
    }

    fn ring_len(self) -> f64 {
        RING_OUT_NEPERS / -self.roots()[0].re
    }

    /// ω, moved by the warp's small error there, which puts a narrow peak exactly in its place.
    fn warped_omega(self) -> f64 {
        let [a, b, c, d] = WARP;
        let anchor = self.omega.min(FITTED_UP_TO);
        let x = (anchor / 2.0).tan().powi(2);
        let warped = (x * (a + b * x) / (1.0 + x * (c + d * x))).sqrt();
        self.omega * warped / anchor
    }

    /// The main and the far digital pair that together have this pair's magnitude.
    fn digitised(self) -> [Quadratic; 2] {
        let ([a, b, c, d], omega) = (WARP, self.warped_omega());
        // The two solutions for x meet where ω² is `meeting` or its conjugate. Taking the square
        // root factor by factor keeps main and far from changing places as a band is swept.
        let (leading, middle) = (c * c - 4.0 * d, 2.0 * b - a * c);
        let meeting = (square_root((middle * middle - leading * a * a).into()) - middle) / leading;
        let [first, second] = Self { omega, ..self }.roots().map(|root| {
            let squared = -root * root;
            let sum = a - c * squared
                + a * square_root(1.0 - squared / meeting)
                    * square_root(1.0 - squared / meeting.conj());
            [sum / (2.0 * squared), 2.0 * (d * squared - b) / sum]
        });
        [0, 1].map(|pair| Quadratic::with_roots(first[pair], second[pair]))
    }
}

/// The zeros, the poles and the gain at 0 Hz of a band. `frequency` is in cycles a sample.
fn analogue(shape: Shape, frequency: f64, q: f64, gain_db: f64) -> (Resonance, Resonance, f64) {
    let (omega, damping) = (TAU * frequency, 1.0 / q);
    // The cookbook's A, whose square is the gain.
    let half_gain = 10f64.powf(gain_db / 40.0);
    let pair = |omega, damping| Resonance { omega, damping };
    let [above, below] = [omega * half_gain.sqrt(), omega / half_gain.sqrt()];
    match shape {
        Shape::Bell => (
            pair(omega, damping * half_gain),
            pair(omega, damping / half_gain),
            1.0,
        ),
        Shape::LowShelf => (
            pair(above, damping),
            pair(below, damping),
            half_gain * half_gain,
        ),
        Shape::HighShelf => (pair(below, damping), pair(above, damping), 1.0),
    }
}

/// How long a band goes on sounding after its input stops, in samples.
pub fn ring_len(shape: Shape, frequency: f64, q: f64, gain_db: f64) -> f64 {
    let (_, poles, _) = analogue(shape, frequency, q, gain_db);
    poles.ring_len()
}

/// The same for a section of a cut.
pub fn cut_ring_len(frequency: f64, damping: f64) -> f64 {
    let omega = TAU * frequency;
    Resonance { omega, damping }.ring_len()
}

/// The side of its frequency that a cut takes away.
#[derive(Clone, Copy)]
pub enum Side {
    Low,
    High,
}

/// The principal root, without the trigonometry that makes the library's one slow.
fn square_root(value: Complex64) -> Complex64 {
    let larger = ((value.norm_sqr().sqrt() + value.re.abs()) / 2.0).sqrt();
    let smaller = value.im.abs() / (2.0 * larger).max(f64::MIN_POSITIVE);
    let (re, im) = if value.re >= 0.0 {
        (larger, smaller)
    } else {
        (smaller, larger)
    };
    Complex64::new(re, im.copysign(value.im))
}

/// A pair of digital roots: 1 + linear·s + square·s², where s = (1 − z⁻¹)/(1 + z⁻¹).
#[derive(Clone, Copy, PartialEq)]
pub struct Quadratic {
    pub linear: f64,
    pub square: f64,
}

impl Quadratic {
    /// The stable pair whose squared magnitude is (1 − first·x)(1 − second·x).
    fn with_roots(first: Complex64, second: Complex64) -> Self {
        let square = (first * second).re.sqrt();
        Self {
            linear: (2.0 * square - (first + second).re).sqrt(),
            square,
        }
    }

    /// This correction's zeros, or its `poles` if the two all but cancel.
    fn unless_near(self, poles: Self) -> Self {
        let is_near = |zeros: f64, poles: f64| (zeros / poles - 1.0).abs() < NEGLIGIBLE;
        match is_near(self.linear, poles.linear) && is_near(self.square, poles.square) {
            true => poles,
            false => self,
        }
    }

    fn power(self, x: f64) -> f64 {
        (1.0 - self.square * x).powi(2) + self.linear * self.linear * x
    }

    /// The coefficients of 1, z⁻¹ and z⁻², up to a factor that all pairs share.
    pub fn taps(self) -> [f64; 3] {
        let Self { linear, square } = self;
        [
            1.0 + linear + square,
            2.0 - 2.0 * square,
            1.0 - linear + square,
        ]
    }
}

/// One layer's filter for one band: a main section, and a correction for the top octaves.
#[derive(Clone, Copy)]
pub struct Design {
    /// The main section's numerator, as coefficients of 1, s and s².
    pub numerator: [f64; 3],
    pub poles: Quadratic,
    pub correction_zeros: Quadratic,
    pub correction_poles: Quadratic,
    /// A scale for the main section's memory. A narrow bell stores far more than its input, and
    /// would let that out in a burst if it were widened; scaling by its damping prevents this.
    pub drive: f64,
}

impl Design {
    /// A bell or a shelf. `frequency` is in cycles a sample. At 0 dB it is exactly flat.
    pub fn band(shape: Shape, frequency: f64, q: f64, gain_db: f64) -> Self {
        let (zeros, poles, gain_at_dc) = analogue(shape, frequency, q, gain_db);
        let [main_zeros, correction_zeros] = zeros.digitised();
        let [main_poles, correction_poles] = poles.digitised();
        Self {
            numerator: [1.0, main_zeros.linear, main_zeros.square].map(|term| gain_at_dc * term),
            poles: main_poles,
            correction_zeros: correction_zeros.unless_near(correction_poles),
            correction_poles,
            drive: match shape {
                Shape::Bell => poles.damping.min(1.0),
                Shape::LowShelf | Shape::HighShelf => 1.0,
            },
        }
    }

    /// A section of a cut, with `damping` for 1/Q. An `amount` of 0 is exactly flat, and 1 is the
    /// whole high-pass or low-pass.
    pub fn cut(side: Side, frequency: f64, damping: f64, amount: f64) -> Self {
        let ([a, b, c, d], omega) = (WARP, TAU * frequency);
        let resonance = Resonance { omega, damping };
        let [poles, correction_poles] = resonance.digitised();
        let (numerator, zeros) = match side {
            // The squared magnitude of the analogue numerator is ω⁴, so the warp's numerator comes twice.
            Side::Low => (
                [0.0, 0.0, a / resonance.warped_omega().powi(2)],
                [2.0 * (b / a).sqrt(), b / a],
            ),
            // Here it is 1, which leaves the warp's denominator twice.
            Side::High => {
                let (linear, square) = ((c + 2.0 * d.sqrt()).sqrt(), d.sqrt());
                ([1.0, linear, square], [linear, square])
            }
        };
        let part = |flat: f64, whole: f64| (1.0 - amount) * flat + amount * whole;
        let flat = [1.0, poles.linear, poles.square];
        let correction_zeros = Quadratic {
            linear: part(correction_poles.linear, zeros[0]),
            square: part(correction_poles.square, zeros[1]),
        };
        Self {
            numerator: std::array::from_fn(|power| part(flat[power], numerator[power])),
            poles,
            correction_zeros: correction_zeros.unless_near(correction_poles),
            correction_poles,
            drive: 1.0,
        }
    }

    /// Passes what a band of this shape works on: a band-pass, a low-pass or a high-pass. An
    /// `amount` of 0 is flat and 1 is the whole filter. Nobody draws it, so it is not corrected.
    pub fn pass(shape: Shape, frequency: f64, q: f64, amount: f64) -> Self {
        // The tangent has a pole at half a cycle a sample.
        let cutoff = (PI * frequency.min(0.49)).tan();
        let poles = Quadratic {
            linear: 1.0 / (q * cutoff),
            square: 1.0 / (cutoff * cutoff),
        };
        let mut numerator = [1.0, poles.linear, poles.square];
        let passed = match shape {
            Shape::LowShelf => 0,
            Shape::Bell => 1,
            Shape::HighShelf => 2,
        };
        for (power, term) in numerator.iter_mut().enumerate() {
            if power != passed {
                *term *= 1.0 - amount;
            }
        }
        let nothing = Quadratic {
            linear: 2.0,
            square: 1.0,
        };
        Self {
            numerator,
            poles,
            correction_zeros: nothing,
            correction_poles: nothing,
            drive: q.recip().min(1.0),
        }
    }

    /// Whether the correction does anything.
    pub fn corrects(&self) -> bool {
        self.correction_zeros != self.correction_poles
    }

    /// The power gain at a frequency in cycles a sample.
    pub fn power(&self, frequency: f64) -> f64 {
        let x = (PI * frequency).tan().powi(2);
        let [constant, linear, square] = self.numerator;
        ((constant - square * x).powi(2) + linear * linear * x) * self.correction_zeros.power(x)
            / (self.poles.power(x) * self.correction_poles.power(x))
    }
}
