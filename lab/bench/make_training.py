"""Build the stems that the separator's networks are trained on.

Writes one file for each kind of stem: six-second mono stems at 44.1 kHz, one after another, as
little-endian floats. None uses an instrument or a drum kit of make_mixtures.py's held-out folder,
nor the sample packages' claves, wood blocks, claps, snaps or sticks, which benchmarks use.

Needs the same Debian packages as make_mixtures.py.
"""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import soxr
from make_mixtures import KITS, LENGTH, SAMPLES, SETS, Part, load, play
from mixtures import RATE, Audio
from scipy import fft, signal

Rng = np.random.Generator

TIME = np.arange(LENGTH) / RATE
FREQUENCIES = fft.rfftfreq(LENGTH, 1 / RATE)
HELD_OUT = {part.program for part in SETS["holdout"].parts.values()}
SUSTAINED = [
    *range(16, 24),
    *range(40, 45),
    *range(48, 55),
    *range(56, 76),
    78,
    79,
    80,
    81,
    89,
    109,
    110,
    111,
]
STRUCK = [0, 1, 5, 9, 11, 14, 24, 25, 26, 27, 32, 33, 35, 38, 46]
HITS = [
    (
        SAMPLES,
        [
            "drum_tom*",
            "drum_snare*",
            "drum_*kick*",
            "drum_bass*",
            "drum_cymbal_[cp]*",
            "tabla_[kt][ea]*",
        ],
    ),
    (
        SAMPLES,
        ["bd_[afhkst]*", "sn_*", "elec_*snare*", "elec_[fptw][iloo][ipco][pkd.]*", "perc_door*"],
    ),
    (KITS, ["Gimme*/Bongo*", "Gimme*/Cajon*", "Gimme*/Cowbell*", "Gimme*/Maraca*"]),
    (KITS, ["Forzee*/Snare*", "Forzee*/RimClick*", "Forzee*/HiHat[CF]*", "Forzee*/Kick*"]),
    (KITS, ["Millo_MultiLayered3/[bs][dr]*", "Millo_MultiLayered3/hh*", "Millo_MultiLayered3/rs*"]),
]

cached_load = cache(load)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    """A random value whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def wander(rng: Rng, rate_hz: float) -> Audio:
    """A smooth random curve of unit variance."""
    knots = rng.standard_normal(max(2, int(2 * rate_hz * TIME[-1])))
    coarse = signal.resample(knots, 16 * len(knots))
    return np.asarray(np.interp(TIME, np.linspace(0, TIME[-1], len(coarse)), coarse))


def colour(rng: Rng, frequencies: Audio, depth_db: float, knots: int) -> Audio:
    """A random gain curve over log frequency."""
    octaves = np.log2(np.maximum(frequencies, 20) / 20)
    return np.asarray(
        10 ** (np.interp(octaves, np.linspace(0, 10, knots), rng.normal(0, depth_db, knots)) / 20)
    )


def finish(rng: Rng, stem: Audio, longest_reverb: float) -> Audio:
    """Equalise a stem at random, and sometimes put it in a room."""
    if rng.random() < 0.5:
        decay = log_uniform(rng, 0.1, 1) * longest_reverb
        time = TIME[: int(decay * RATE)]
        room = signal.lfilter([1], [1, -rng.uniform(0, 0.8)], rng.standard_normal(len(time)))
        room *= 10 ** (-3 * time / decay) * (time > 0.002)
        room *= log_uniform(rng, 0.1, 0.8) / np.linalg.norm(room)
        stem = stem + signal.oaconvolve(stem, room)[:LENGTH]
    pole = np.exp(-2 * np.pi * log_uniform(rng, 200, 5000) / RATE)
    return np.asarray(stem + rng.uniform(-0.7, 1.5) * signal.lfilter([1 - pole], [1, -pole], stem))


def sampled_part(rng: Rng) -> Audio:
    """A soundfont instrument."""
    programs = STRUCK if rng.random() < 0.2 else SUSTAINED
    part = Part(
        program=int(rng.choice([program for program in programs if program not in HELD_OUT])),
        pitch=int(rng.integers(31, 80)),
        voices=int(rng.choice([1, 1, 1, 1, 2, 3, 5])),
        vibrato_cents=rng.uniform(0, 100) * (rng.random() < 0.3),
        note_seconds=log_uniform(rng, 0.3, 3),
    )
    return finish(rng, play(part, rng), 1.5)


def sung_part(rng: Rng) -> Audio:
    """Harmonics that glide between notes, with vibrato, jitter and formants."""
    notes = np.cumsum(rng.integers(-4, 5, 40))[(TIME / log_uniform(rng, 0.25, 2)).astype(int)]
    glide = np.exp(-1 / (log_uniform(rng, 0.01, 0.1) * RATE))
    semitones = signal.lfilter([1 - glide], [1, -glide], notes) + rng.uniform(0, 0.1) * wander(
        rng, 12
    )
    depth = rng.uniform(0, 1.1) * np.clip(0.7 + 0.3 * wander(rng, 0.5), 0, 1)
    pitch = log_uniform(rng, 80, 800) * 2 ** (
        (semitones + depth * np.sin(2 * np.pi * rng.uniform(4.5, 7) * TIME)) / 12
    )
    phase = (2 * np.pi * np.cumsum(pitch) / RATE % (2 * np.pi)).astype(np.float32)
    grid = np.arange(0.0, 16000, 20)
    formants = colour(rng, grid, 7, 30) * (grid + 200) ** -rng.uniform(0.8, 2)
    voice = np.zeros(LENGTH)
    for harmonic in range(1, min(30, int(16000 / pitch.max())) + 1):
        gains = np.repeat(np.interp(harmonic * pitch[::8], grid, formants), 8)[:LENGTH]
        voice += gains * np.sin(harmonic * phase + np.float32(rng.uniform(0, 7)))
    return finish(rng, voice * np.clip(1 + 0.6 * wander(rng, 1), 0, 2), 1.5)


def pure_tone(rng: Rng) -> Audio:
    """One sinusoid anywhere in the audible range, steady or with vibrato."""
    cents = (
        rng.uniform(10, 110) * (rng.random() < 0.5) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * TIME)
    )
    pitch = log_uniform(rng, 30, 17000) * 2 ** (cents / 1200)
    fade = np.clip((TIME - rng.uniform(0, 0.5)) / log_uniform(rng, 0.001, 0.1), 0, 1)
    return np.asarray(fade * np.sin(2 * np.pi * np.cumsum(pitch) / RATE))


def plain_note(rng: Rng) -> Audio:
    """One dry harmonic note, usually with vibrato."""
    cents = (
        rng.uniform(10, 120) * (rng.random() < 0.8) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * TIME)
    )
    pitch = log_uniform(rng, 60, 1200) * 2 ** (cents / 1200)
    phase = (2 * np.pi * np.cumsum(pitch) / RATE % (2 * np.pi)).astype(np.float32)
    harmonics, slope = (
        min(int(rng.integers(2, 21)), int(18000 / pitch.max())),
        rng.uniform(0.5, 1.5),
    )
    note = sum(np.sin(harmonic * phase) / harmonic**slope for harmonic in range(1, harmonics + 1))
    return np.asarray(
        note * np.clip((TIME - rng.uniform(0, 0.5)) / log_uniform(rng, 0.001, 0.1), 0, 1)
    )


def recorded_shots(rng: Rng) -> list[Audio]:
    """A few drum samples at one random transposition."""
    folder, patterns = HITS[rng.integers(len(HITS))]
    paths = sorted(
        path
        for pattern in rng.choice(patterns, rng.integers(1, 3))
        for path in folder.glob(str(pattern))
    )
    speed = log_uniform(rng, 0.8, 2)
    return [
        soxr.resample(cached_load(paths[index])[:RATE], RATE * speed, RATE)
        for index in rng.integers(len(paths), size=4)
    ]


def knocks(rng: Rng) -> list[Audio]:
    """Damped resonances with a burst of noise: wood, keys, fingers."""
    time = TIME[: RATE // 3]
    modes = log_uniform(rng, 300, 3500) * np.cumprod(
        [1, *rng.uniform(1.1, 2.2, rng.integers(0, 6))]
    )
    decay, noisiness = log_uniform(rng, 0.002, 0.035), log_uniform(rng, 0.02, 3)
    tint = colour(rng, fft.rfftfreq(len(time), 1 / RATE), 8, 14)
    shots = []
    for _ in range(4):
        burst = fft.irfft(fft.rfft(rng.standard_normal(len(time))) * tint, len(time))
        shot = noisiness * burst / burst.std() * np.exp(-time / (decay * rng.uniform(0.1, 0.7)))
        for rank, mode in enumerate(modes[modes < 18000]):
            ring = np.sin(2 * np.pi * mode * rng.uniform(0.99, 1.01) * time)
            shot += (
                rng.uniform(0.3, 1) / (1 + rank) * ring * np.exp(-time * (1 + 0.4 * rank) / decay)
            )
        shots.append(shot)
    return shots


def clicks(rng: Rng) -> list[Audio]:
    """Impulses and very short bursts."""
    length = int(log_uniform(rng, 1, 100)) if rng.random() < 0.5 else 1
    return [rng.standard_normal(length) * np.exp(-4 * np.arange(length) / length) for _ in range(4)]


def rhythm(make_shots: Callable[[Rng], list[Audio]], dry: bool = False) -> Callable[[Rng], Audio]:
    """A maker of stems that scatters one-shots in time."""

    def make(rng: Rng) -> Audio:
        shots, spacing = make_shots(rng), log_uniform(rng, 0.12, 1)
        track, start = np.zeros(LENGTH), int(rng.uniform(0, 0.5) * RATE)
        while start < LENGTH:
            shot = shots[rng.integers(len(shots))][: LENGTH - start]
            track[start : start + len(shot)] += (
                rng.uniform(0.25, 1) * shot / (np.abs(shot).max() + 1e-3)
            )
            start += int(spacing * rng.uniform(0.3, 1.7) * RATE)
        return track if dry else finish(rng, track, 0.4)

    return make


def plain_noise(rng: Rng) -> Audio:
    """White, pink or brown."""
    shape = np.maximum(FREQUENCIES, log_uniform(rng, 0.2, 40)) ** -rng.choice([0, 0.5, 1])
    return np.asarray(fft.irfft(fft.rfft(rng.standard_normal(LENGTH)) * shape))


def weather(rng: Rng) -> Audio:
    """Layers of coloured noise that swell and fade, some of them made of drops."""
    noise = np.zeros(LENGTH)
    for _ in range(rng.integers(1, 4)):
        source = rng.standard_normal(LENGTH)
        if rng.random() < 0.3:
            source *= (rng.random(LENGTH) < log_uniform(rng, 0.005, 0.2)) * rng.exponential(
                1, LENGTH
            )
        shape = (1 + (FREQUENCIES / log_uniform(rng, 40, 8000)) ** 2) ** -rng.uniform(0, 0.9)
        shape *= FREQUENCIES**2 / (FREQUENCIES**2 + log_uniform(rng, 10, 600) ** 2)
        layer = fft.irfft(
            fft.rfft(source)
            * shape
            * colour(rng, FREQUENCIES, rng.uniform(0, 5), int(rng.integers(4, 30)))
        )
        swell_db = rng.uniform(0, 4) * wander(rng, log_uniform(rng, 0.2, 1.5)) + rng.uniform(
            0, 1
        ) * wander(rng, 8)
        noise += layer / layer.std() * 10 ** ((swell_db + rng.uniform(-12, 0)) / 20)
    return noise


MAKERS: dict[str, list[tuple[Callable[[Rng], Audio], int]]] = {
    "tonal": [(sampled_part, 440), (sung_part, 130), (pure_tone, 70)],
    "transient": [(rhythm(recorded_shots), 240), (rhythm(knocks), 220), (rhythm(clicks), 40)],
    "noise": [(weather, 200), (plain_noise, 40)],
    "lone-tonal": [(pure_tone, 150), (plain_note, 80)],
    "lone-noise": [(plain_noise, 100)],
    "lone-transient": [(rhythm(clicks, dry=True), 80)],
}


def main() -> None:
    """Write the files."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    output.mkdir(parents=True, exist_ok=True)
    for seed, (kind, makers) in enumerate(MAKERS.items()):
        rng = np.random.default_rng(100 + seed)
        with (output / f"{kind}.f32").open("wb") as file:
            for make, count in makers:
                for _ in range(count):
                    stem = make(rng)
                    # An instrument asked to play outside its range is silent.
                    if stem.std() > 1e-7:
                        file.write((stem / stem.std()).astype("<f4").tobytes())


if __name__ == "__main__":
    main()
