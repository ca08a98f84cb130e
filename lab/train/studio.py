"""Random curves and studio effects, from which the training stems are made."""

from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from numpy.typing import NDArray
from scipy import fft, signal

Sound = NDArray[np.float32]
Rng = np.random.Generator

RATE = 44_100
LENGTH = 5 * RATE
TIME = (np.arange(LENGTH) / RATE).astype(np.float32)
FREQUENCIES = fft.rfftfreq(LENGTH, 1 / RATE).astype(np.float32)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    """A random value whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def white(rng: Rng, length: int = LENGTH) -> Sound:
    return rng.standard_normal(length, np.float32)


def unit(sound: Sound) -> Sound:
    """Scaled to an RMS level of 1."""
    return np.asarray(sound / (np.sqrt(np.mean(sound**2)) + 1e-12), np.float32)


@cache
def load(path: Path) -> Sound:
    """A file's first channel at RATE. A sum of spaced microphones would be comb-filtered."""
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return np.asarray(soxr.resample(samples[:, 0].copy(), rate, RATE))


def transpose(sound: Sound, speed: float) -> Sound:
    return np.asarray(soxr.resample(sound, RATE * speed, RATE, "LQ" if speed > 1.5 else "MQ"))


def place(track: Sound, sound: Sound, seconds: float) -> None:
    """Adds as much of a sound to a track as fits."""
    start = min(max(int(seconds * RATE), 0), len(track))
    track[start : start + len(sound)] += sound[: len(track) - start]


def damp(sound: Sound, seconds: float, release_seconds: float) -> Sound:
    """Lets a sound ring for some time, and then fades it out."""
    time = TIME[: min(len(sound), int((seconds + 8 * release_seconds) * RATE))]
    return np.asarray(sound[: len(time)] * np.exp(-np.maximum(time - seconds, 0) / release_seconds))


def wander(rng: Rng, rate_hz: float) -> Sound:
    """A smooth random curve of unit variance."""
    knots = rng.standard_normal(max(2, int(2 * rate_hz * TIME[-1])))
    coarse = signal.resample(knots, 16 * len(knots))
    return np.asarray(np.interp(TIME, np.linspace(0, TIME[-1], len(coarse)), coarse), np.float32)


def colour(rng: Rng, frequencies: Sound, depth_db: float, knots: int) -> Sound:
    """A random gain curve over log frequency."""
    octaves = np.log2(np.maximum(frequencies, 20) / 20)
    gains = 10 ** (rng.normal(0, depth_db, knots) / 20)
    return np.interp(octaves, np.linspace(0, 10, knots), gains).astype(np.float32)


def skirt(rng: Rng, octaves_outside: Sound) -> Sound:
    """The gains of a filter's edge, from a gentle slope to a wall that may leak a little."""
    order = log_uniform(rng, 1, 8) if rng.random() < 0.55 else log_uniform(rng, 8, 200)
    gains = (1 + np.exp2(np.clip(2 * order * octaves_outside, -60, 60))) ** -0.5
    return np.asarray(np.maximum(gains, log_uniform(rng, 1e-9, 3e-3)), np.float32)


def cut(sound: Sound, kind: str, hertz: float, order: int = 2) -> Sound:
    """A Butterworth "lowpass" or "highpass"."""
    sections = signal.butter(order, hertz, kind, fs=RATE, output="sos")
    return np.asarray(signal.sosfilt(sections, sound), np.float32)


def equalise(rng: Rng, sound: Sound, depth_db: float, bells: int = 3) -> Sound:
    """Bells of random frequency, width and gain."""
    sections = []
    for _ in range(bells):
        angle = 2 * np.pi * log_uniform(rng, 50, 12_000) / RATE
        width = np.sin(angle) / (2 * log_uniform(rng, 0.3, 2.5))
        height, centre = 10 ** (rng.normal(0, depth_db) / 40), -2 * np.cos(angle)
        zeros = [1 + width * height, centre, 1 - width * height]
        poles = [1 + width / height, centre, 1 - width / height]
        sections.append(np.array(zeros + poles) / poles[0])
    # A trace of noise keeps the filters' memory from decaying into slow denormal numbers.
    return np.asarray(signal.sosfilt(sections, sound + 1e-20), np.float32)


def room(rng: Rng, sound: Sound, longest_seconds: float) -> Sound:
    """Adds a few early reflections and a tail whose treble dies first."""
    decay = log_uniform(rng, 0.15, 1) * longest_seconds
    time = TIME[: int(decay * RATE)]
    tail = white(rng, len(time))
    bass = cut(tail, "lowpass", log_uniform(rng, 800, 6000), 1)
    response = bass * 10 ** (-3 * time / decay) + (tail - bass) * 10 ** (-6 * time / decay)
    response *= (time > 0.003) / np.linalg.norm(response)
    early = rng.integers(100, min(1500, len(time)), 6)
    response[early] += rng.normal(0, 0.25, len(early))
    wet = signal.oaconvolve(sound, response.astype(np.float32))[: len(sound)]
    return np.asarray(sound + log_uniform(rng, 0.08, 0.9) * wet, np.float32)


def compress(rng: Rng, sound: Sound) -> Sound:
    """A compressor whose attack lets the front of each hit through."""
    block = 90
    peaks = np.abs(sound).reshape(-1, block).max(axis=1) + 1e-9
    fall = np.arange(len(peaks)) * block / (RATE * log_uniform(rng, 0.04, 0.3))
    level = np.maximum.accumulate(np.log(peaks) + fall) - fall
    reduction = rng.uniform(0.3, 0.85) * np.maximum(level - level.max() + rng.uniform(0.7, 2.5), 0)
    pole = np.exp(-block / (RATE * log_uniform(rng, 0.001, 0.02)))
    gain = np.exp(-signal.lfilter([1 - pole], [1, -pole], reduction))
    return np.asarray(sound * np.interp(TIME, TIME[block // 2 :: block], gain), np.float32)


def saturate(rng: Rng, sound: Sound, drive: float) -> Sound:
    """Soft, slightly lopsided clipping. At a drive of 1 the RMS level meets the knee."""
    bias = np.float32(rng.uniform(0, 0.4))
    return cut(np.tanh(drive * unit(sound) + bias) - np.tanh(bias), "highpass", 20, 1)


def amplify(rng: Rng, sound: Sound, drive: float) -> Sound:
    """A guitar amplifier and its cabinet."""
    sound = equalise(rng, cut(sound, "highpass", log_uniform(rng, 60, 700), 1), 4, 2)
    sound = cut(saturate(rng, sound, drive), "lowpass", log_uniform(rng, 3000, 7000), 4)
    return equalise(rng, cut(sound, "highpass", log_uniform(rng, 60, 130)), 4, 6)


def produce(rng: Rng, sound: Sound, longest_room_seconds: float) -> Sound:
    """Equalises a track, and perhaps puts it in a room and compresses it."""
    sound = equalise(rng, sound, 4)
    if rng.random() < 0.6:
        sound = room(rng, sound, longest_room_seconds)
    return compress(rng, sound) if rng.random() < 0.4 else sound
