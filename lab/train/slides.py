"""Stems whose pitch moves quickly, and which are notes all the same."""

import numpy as np
from studio import LENGTH, RATE, TIME, Rng, Sound, damp, log_uniform, place, produce, wander


def sliding_bass(rng: Rng) -> tuple[Sound, Sound]:
    """A drum machine's long bass, whose pitch drops at each start: the note, and then its thump.

    Until it has failed to die away it cannot be told from a kick, so its start counts as a hit.
    """
    drop, fall = rng.uniform(0.2, 3.5), log_uniform(rng, 0.005, 0.04)
    decay, drive = log_uniform(rng, 0.6, 5), log_uniform(rng, 0.2, 4)
    pitch, is_even = log_uniform(rng, 36, 90), rng.random() < 0.6
    held, release = rng.choice([1, rng.uniform(0.7, 1)]), log_uniform(rng, 0.001, 0.015)
    seconds, start = rng.uniform(0.45, 1.3), 0.0
    note, thump = np.zeros(LENGTH, np.float32), np.zeros(LENGTH, np.float32)
    while start < TIME[-1]:
        if not is_even:
            seconds, pitch = rng.uniform(0.35, 1.3), log_uniform(rng, 36, 90)
        time = TIME[: int(seconds * RATE)]
        octaves = rng.uniform(-0.5, 1) * (not is_even and rng.random() < 0.4)
        glide = octaves * np.clip((time - rng.uniform(0.15, 0.6)) / rng.uniform(0.04, 0.25), 0, 1)
        hertz = pitch * (1 + drop * np.exp(-time / fall)) * 2**glide
        wave = np.sin(2 * np.pi * np.cumsum(hertz, dtype=float) / RATE) * np.exp(-time / decay)
        sound = damp(np.tanh(drive * wave), held * seconds - 5 * release, release)
        early = np.exp(-((time[: len(sound)] / 0.06) ** 2))
        place(note, (1 - early) * sound, start)
        place(thump, early * sound, start)
        start += seconds
    return note, thump


def warble(rng: Rng) -> Sound:
    """A whistle, a siren or a bird: one tone that swings fast and far, perhaps in phrases."""
    pitch, rate = rng.uniform(700, 7000), log_uniform(rng, 6, 28)
    swing = np.sin(2 * np.pi * rate * TIME) if rng.random() < 0.8 else 0.6 * wander(rng, rate)
    octaves = rng.uniform(0.07, 0.35) * swing + rng.choice([0, 0, 0.2]) * wander(rng, 2)
    phase = 2 * np.pi * np.cumsum(np.minimum(pitch * 2**octaves, 10_000), dtype=float) / RATE
    sound = np.sin(phase) + rng.choice([0, 0, 0.3]) * np.sin(2 * phase)
    if rng.random() < 0.25:
        sound *= np.clip(0.5 + 1.5 * wander(rng, log_uniform(rng, 1, 5)), 0, 1)
    sound = sound.astype(np.float32)
    return produce(rng, sound, 1) if rng.random() < 0.2 else sound
