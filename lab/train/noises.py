"""Stems for the residual."""

import numpy as np
from scipy import fft
from sources import Sources, find
from studio import (
    FREQUENCIES,
    LENGTH,
    Rng,
    Sound,
    colour,
    equalise,
    load,
    log_uniform,
    skirt,
    transpose,
    unit,
    wander,
    white,
)


def plain_noise(rng: Rng) -> Sound:
    """White, pink or brown."""
    shape = np.maximum(FREQUENCIES, log_uniform(rng, 0.2, 40)) ** -float(rng.choice([0, 0.5, 1]))
    return np.asarray(fft.irfft(fft.rfft(white(rng)) * shape))


def filtered_noise(rng: Rng, highest: float) -> Sound:
    """Tape hiss, a telephone line, an air duct: any slope, and cut off below, above or both."""
    hertz = np.maximum(FREQUENCIES, 10)
    shape = hertz ** float(rng.choice([0, 0, -0.5, rng.uniform(-1.3, 1)]))
    if rng.random() < 0.4:
        shape *= colour(rng, hertz, rng.uniform(0, 6), int(rng.integers(4, 30)))
    if highest < 22_050:
        shape *= skirt(rng, np.log2(hertz / highest))
    # Much less than an octave of noise would pass for a wavering note.
    lowest = min(log_uniform(rng, 100, 16_000), highest / rng.uniform(1.7, 5))
    has_bass = highest < 300 or rng.random() < (0.55 if highest < 22_050 else 0.2)
    shape *= skirt(rng, np.log2((log_uniform(rng, 10, 30) if has_bass else lowest) / hertz))
    swell_db = rng.uniform(0, 4) * (rng.random() < 0.3) * wander(rng, log_uniform(rng, 0.2, 1))
    noise = unit(fft.irfft(fft.rfft(white(rng)) * shape / shape.max()))
    return np.asarray(noise * 10 ** (swell_db / 20))


def hiss(rng: Rng) -> Sound:
    tops = [22_050, log_uniform(rng, 70, 4000), *rng.uniform(3000, 20_000, 2)]
    return filtered_noise(rng, float(rng.choice(tops)))


def rumble(rng: Rng) -> Sound:
    """Noise with no treble, which is the hardest to tell from a bass or a drum."""
    return filtered_noise(rng, log_uniform(rng, 90, float(rng.choice([300, 3500]))))


def air(rng: Rng) -> Sound:
    """Noise with nothing but treble, which is the hardest to tell from a cymbal."""
    hertz = np.maximum(FREQUENCIES, 10)
    shape = hertz ** rng.uniform(-0.7, 0.5) * skirt(rng, np.log2(rng.uniform(6000, 15_000) / hertz))
    return unit(fft.irfft(fft.rfft(white(rng)) * shape / shape.max()))


def weather(rng: Rng) -> Sound:
    """Layers of coloured noise that swell and fade, some of them made of drops."""
    noise = np.zeros(LENGTH, np.float32)
    for _ in range(rng.integers(1, 4)):
        source = white(rng)
        if rng.random() < 0.3:
            drops = rng.random(LENGTH) < log_uniform(rng, 0.005, 0.2)
            source *= drops * rng.exponential(1, LENGTH)
        shape = (1 + (FREQUENCIES / log_uniform(rng, 40, 8000)) ** 2) ** -rng.uniform(0, 0.9)
        shape *= FREQUENCIES**2 / (FREQUENCIES**2 + log_uniform(rng, 10, 600) ** 2)
        shape *= colour(rng, FREQUENCIES, rng.uniform(0, 5), int(rng.integers(4, 30)))
        swell_db = rng.uniform(0, 4) * wander(rng, log_uniform(rng, 0.2, 1.5))
        swell_db += rng.uniform(0, 1) * wander(rng, 8) + rng.uniform(-12, 0)
        noise += unit(fft.irfft(fft.rfft(source) * shape)) * 10 ** (swell_db / 20)
    return noise


def recorded_noise(rng: Rng, sources: Sources) -> Sound:
    noise = transpose(load(find(rng.choice(sources.noises))[0]), log_uniform(rng, 0.5, 1.5))
    return equalise(rng, np.resize(np.roll(noise, rng.integers(len(noise))), LENGTH), 6)
