"""Random parts on a grid. Stems of one tempo play together, so notes start where drums hit."""

from dataclasses import dataclass

import numpy as np
from studio import TIME, Rng, log_uniform

# Beats a minute, and the share of a beat that passes before its second eighth note.
TEMPOS = [
    (72, 0.5),
    (86, 0.6),
    (98, 0.5),
    (110, 0.5),
    (124, 0.5),
    (138, 0.66),
    (156, 0.5),
    (184, 0.5),
]
CHORDS = [[0, 7], [0, 7, 12], [0, 4, 7], [0, 3, 7, 12], [0, 7, 12, 16, 19, 24], [0, 7, 10, 15, 19]]

# The chance of a note on each sixteenth of a beat.
QUARTERS, EIGHTHS, SIXTEENTHS = [0.95, 0, 0.1, 0], [1, 0, 0.95, 0.03], [1, 0.8, 0.95, 0.8]
SYNCOPATED, OFFBEATS, HELD = [0.7, 0.15, 0.5, 0.3], [0, 0, 1, 0.2], [0.3, 0, 0.03, 0]


@dataclass(frozen=True)
class Note:
    start: float
    seconds: float
    pitch: int
    # From 0 to 1.
    force: float


def onsets(rng: Rng, tempo: int, chances: list[float]) -> list[tuple[float, int]]:
    """The times, slightly off as a player's are, and the steps of a pattern that repeats."""
    beats_a_minute, swing = TEMPOS[tempo]
    slip, lag = rng.uniform(0, 0.009), rng.normal(0.02, 0.005)
    times = []
    for step in range(int(4 * TIME[-1] * beats_a_minute / 60)):
        if rng.random() < chances[step % len(chances)]:
            beat = step // 4 + [0, swing / 2, swing, (1 + swing) / 2][step % 4]
            times.append((max(beat * 60 / beats_a_minute + lag + rng.normal(0, slip), 0), step))
    return times or [(0.02, 0)]


def line(rng: Rng, tempo: int, rhythms: list[list[float]], low: int, high: int) -> list[Note]:
    """One note at a time, from legato to staccato."""
    starts = [time for time, _ in onsets(rng, tempo, rhythms[rng.integers(len(rhythms))])]
    if starts[0] > 0.6:
        starts.insert(0, 0.02)
    held = 1.0 if rng.random() < 0.45 else rng.uniform(0.35, 0.95)
    pitch, restless = int(rng.integers(low, high)), rng.uniform(0.1, 1)
    notes = []
    for start, end in zip(starts, [*starts[1:], float(TIME[-1])], strict=True):
        if rng.random() < restless:
            pitch = int(np.clip(pitch + rng.choice([-7, -5, -3, -2, -1, 1, 2, 4, 5, 7]), low, high))
        seconds = max((end - start) * min(held * rng.uniform(0.85, 1.15), 0.99), 0.04)
        notes.append(Note(start, seconds, pitch, rng.uniform(0.55, 1)))
    return notes


def bass_line(rng: Rng, tempo: int) -> list[Note]:
    return line(rng, tempo, [QUARTERS, EIGHTHS, EIGHTHS, SYNCOPATED, SYNCOPATED, HELD], 27, 48)


def melody(rng: Rng, tempo: int) -> list[Note]:
    low = int(rng.integers(36, 76))
    return line(rng, tempo, [QUARTERS, SYNCOPATED, HELD, HELD, HELD], low, low + 14)


def chords(rng: Rng, tempo: int, low: int, high: int) -> list[Note]:
    """Chords that are struck at once or strummed, up and down in turn."""
    rhythms = [QUARTERS, EIGHTHS, EIGHTHS, SIXTEENTHS, SYNCOPATED, OFFBEATS, HELD, HELD]
    shape, spread = CHORDS[rng.integers(len(CHORDS))], log_uniform(rng, 0.0005, 0.012)
    return [
        Note(
            root.start + rank * spread,
            root.seconds - rank * spread / 2,
            root.pitch + step,
            root.force,
        )
        for index, root in enumerate(line(rng, tempo, rhythms, low, high))
        for rank, step in enumerate(shape[:: -1 if index % 2 else 1])
    ]
