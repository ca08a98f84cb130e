"""Stems for the transient layer: drum kits, hand percussion, knocks and clicks."""

from collections.abc import Callable

import mido
import numpy as np
from scipy import fft
from scores import EIGHTHS, QUARTERS, SIXTEENTHS, onsets
from sources import Sources, find, synthesise
from studio import (
    LENGTH,
    RATE,
    TIME,
    Rng,
    Sound,
    colour,
    cut,
    damp,
    equalise,
    load,
    log_uniform,
    place,
    produce,
    room,
    saturate,
    transpose,
    unit,
    white,
)

# For each part in a kit, its instruments, each as a list of takes.
Instruments = dict[str, list[list[Sound]]]

GENERAL_MIDI_KEYS = {
    "kick": [36, 36],
    "snare": [38, 40],
    "tom": [41, 45],
    "hat": [42, 44],
    "ride": [46, 51],
    "crash": [49],
}


def gather(sources: Sources) -> Instruments:
    """Loads the recorded instruments and plays the soundfonts' ones."""

    def trim(take: Sound) -> Sound:
        peak = np.abs(take).max()
        start = max(int(np.argmax(np.abs(take) > 0.02 * peak)) - 20, 0)
        take = take[start:][: 3 * RATE] / peak
        return damp(take, max(len(take) / RATE - 0.08, 0.02), 0.01)

    instruments: Instruments = {}
    for part, patterns in sources.recorded_kit.items():
        takes = [[load(path) for path in find(pattern)[-12:]] for pattern in patterns]
        instruments[part] = [[trim(take) for take in some if take.any()] for some in takes]
    keys = [(part, key) for part, some in GENERAL_MIDI_KEYS.items() for key in some]
    for soundfont, channel, program in sources.soundfont_kits:
        events = [(0.0, mido.Message("program_change", channel=channel, program=program))]
        for index in range(2 * len(keys)):
            key, velocity = keys[index // 2][1], [80, 120][index % 2]
            events.append(
                (2 * index, mido.Message("note_on", channel=channel, note=key, velocity=velocity))
            )
            events.append(
                (2 * index + 1.98, mido.Message("control_change", channel=channel, control=120))
            )
        pairs = synthesise(soundfont, events, 4 * len(keys)).reshape(len(keys), 2, -1)
        for (part, _), pair in zip(keys, pairs, strict=True):
            if pair.any():
                instruments[part].append([trim(take[: -RATE // 20]) for take in pair])
    return instruments


def synthetic(rng: Rng, part: str) -> Sound:
    """A drum machine's voice: a falling sine and a burst of noise."""
    low, high = {"kick": (38, 75), "snare": (150, 260), "tom": (70, 220)}.get(part, (0, 0))
    time = TIME[:RATE]
    noise = white(rng, RATE) * np.exp(-time / log_uniform(rng, 0.008, 0.12))
    if not low:
        return cut(noise, "highpass", log_uniform(rng, 3000, 9000), 4)
    pitch, fall = log_uniform(rng, low, high), log_uniform(rng, 0.005, 0.04)
    turns = pitch * (time + rng.uniform(0.7, 4) * fall * (1 - np.exp(-time / fall)))
    body = np.sin(2 * np.pi * turns) * np.exp(-time * pitch / log_uniform(rng, 1.5, 9))
    if part == "snare":
        return np.asarray(body + log_uniform(rng, 0.2, 4) * noise, np.float32)
    return np.asarray(
        body + rng.uniform(-0.3, 0.3) ** 3 * 10 * noise * np.exp(-time / 0.004), np.float32
    )


def voice(rng: Rng, instruments: Instruments, part: str, machine: float = 0.12) -> list[Sound]:
    """A few takes of one instrument, retuned, equalised, and perhaps damped or blunted.

    `machine` is the chance that it is a drum machine's.
    """
    if part != "hand" and rng.random() < machine:
        takes = [synthetic(rng, part)]
    else:
        choices = instruments[part][rng.integers(len(instruments[part]))]
        takes = [choices[index] for index in rng.integers(len(choices), size=rng.integers(1, 4))]
    speed = log_uniform(rng, 0.8, 2 if part == "hand" else 1.3)
    release = log_uniform(rng, 0.03, 0.4) if rng.random() < 0.35 else 10
    # Brushes and soft beaters blunt the attack.
    attack = log_uniform(rng, 0.002, 0.015) if rng.random() < 0.1 else 1e-5
    seed, voiced = rng.integers(1 << 32), []
    for take in takes:
        take = take * np.minimum(TIME[: len(take)] / attack + 1e-3, 1)
        take = equalise(np.random.default_rng(seed), transpose(damp(take, 0.01, release), speed), 5)
        voiced.append(take / np.abs(take).max())
    return voiced


def kit(rng: Rng, tempo: int, instruments: Instruments, machine: float = 0.12) -> Sound:
    """A drummer: kick, backbeat with ghost notes, a part that keeps time, fills and crashes."""
    busy, ghosts = rng.uniform(0, 0.5), rng.uniform(0, 0.2) * (rng.random() < 0.5)
    four = [0.95, 0, busy / 3, busy / 4]
    kick = four if rng.random() < 0.25 else [0.95, 0, busy, busy / 2, 0.05, 0, busy, busy / 3]
    cymbal = [QUARTERS, EIGHTHS, EIGHTHS, EIGHTHS, SIXTEENTHS][rng.integers(5)]
    fill = [0.0] * int(rng.integers(8, 28)) + [rng.uniform(0.4, 1)] * int(rng.integers(2, 9))
    # The part, its chance of playing, its pattern and the range of its peak level in dB.
    parts = [
        ("kick", 0.95, kick, (-7, 2)),
        ("snare", 0.92, [0, ghosts, ghosts, ghosts, 0.95, ghosts, ghosts, ghosts], (-7, 3)),
        (str(rng.choice(["hat"] * 5 + ["ride"] * 3 + ["snare"])), 0.92, cymbal, (-24, -7)),
        ("tom", 0.3, fill, (-10, 0)),
        ("snare", 0.15, fill, (-10, 0)),
        ("crash", 0.25, [0.5] + [0.0] * 15, (-18, -5)),
        ("hand", 0.15, [0.4, 0.2, 0.4, 0.3], (-18, -4)),
    ]
    track = np.zeros(LENGTH, np.float32)
    for part, chance, pattern, levels_db in parts:
        if rng.random() < chance or (part == "snare" and not track.any()):
            takes, level = (
                voice(rng, instruments, part, machine),
                10 ** (rng.uniform(*levels_db) / 20),
            )
            for time, step in onsets(rng, tempo, pattern):
                is_ghost = part == "snare" and pattern[step % len(pattern)] < 0.3
                force = rng.uniform(0.1, 0.4) if is_ghost else rng.uniform(0.6, 1)
                place(track, level * force * takes[rng.integers(len(takes))], time)
    if rng.random() < 0.7 * machine:
        return track
    if rng.random() < 0.25:
        track = saturate(rng, track, log_uniform(rng, 0.1, 0.7))
    if rng.random() < 0.3:
        track = cut(track, "highpass", log_uniform(rng, 35, 120))
    return produce(rng, track, 1.1)


def singles(rng: Rng, instruments: Instruments) -> tuple[Sound, Sound]:
    """Unrelated one-shots with silence between, so each is a first hit; and the hiss under some."""
    hits, hiss, time = np.zeros(LENGTH, np.float32), np.zeros(LENGTH, np.float32), 0.0
    while time < TIME[-1]:
        part = str(rng.choice(["kick"] * 5 + ["snare"] * 2 + ["tom", "hat", "hand"]))
        hit = np.zeros(int(log_uniform(rng, 0.12, 0.45) * RATE), np.float32)
        if rng.random() < 0.25:
            burst = cut(white(rng, len(hit)), "lowpass", log_uniform(rng, 500, 20_000), 1)
            hit += equalise(rng, burst, 5) * np.exp(
                -TIME[: len(hit)] / log_uniform(rng, 0.015, 0.13)
            )
        else:
            place(hit, voice(rng, instruments, part, 0.5)[0], 0)
        if rng.random() < 0.3:
            place(hit, log_uniform(rng, 0.03, 0.4) * voice(rng, instruments, "hat", 0.5)[0], 0)
        fade = (
            np.minimum(TIME[: len(hit)][::-1] / 0.02, 1) * rng.uniform(0.5, 1) / np.linalg.norm(hit)
        )
        place(hits, fade * hit, time)
        if rng.random() < 0.35:
            place(hiss, fade * white(rng, len(hit)) * log_uniform(rng, 1e-5, 3e-3), time)
        time += len(hit) / RATE + rng.uniform(0.17, 0.2)
    return hits, hiss


def drum_loop(rng: Rng, sources: Sources) -> Sound:
    loop = transpose(load(find(rng.choice(sources.drum_loops))[0]), log_uniform(rng, 0.65, 1.2))
    return produce(rng, np.resize(np.roll(loop, rng.integers(len(loop))), LENGTH), 0.6)


def knocks(rng: Rng) -> list[Sound]:
    """Damped resonances with a burst of noise: wood, keys, fingers. Some rattle, as a clap does."""
    time = TIME[: RATE // 3]
    modes = log_uniform(rng, 300, 3500) * np.cumprod([1, *rng.uniform(1.1, 2.2, rng.integers(6))])
    decay, noisiness = log_uniform(rng, 0.002, 0.035), log_uniform(rng, 0.02, 3)
    tint = colour(rng, fft.rfftfreq(len(time), 1 / RATE), 8, 14)
    takes, rattles = [], rng.choice([0, 0, 0, 1, 3])
    for _ in range(4):
        burst = unit(fft.irfft(fft.rfft(white(rng, len(time))) * tint, len(time)))
        take = noisiness * burst * np.exp(-time / (decay * rng.uniform(0.1, 0.7)))
        for rank, mode in enumerate(modes[modes < 18_000]):
            ring = np.sin(2 * np.pi * mode * rng.uniform(0.99, 1.01) * time)
            take += (
                rng.uniform(0.3, 1) / (1 + rank) * ring * np.exp(-time * (1 + 0.4 * rank) / decay)
            )
        for _ in range(rattles):
            place(take, rng.uniform(0.2, 0.8) * take.copy(), rng.uniform(0.003, 0.03))
        takes.append(take)
    return takes


def thuds(rng: Rng) -> list[Sound]:
    """Bursts of dull noise: a door, a foot, a bumped microphone."""
    time, decay = TIME[: RATE // 3], log_uniform(rng, 0.004, 0.04)
    hertz = np.maximum(fft.rfftfreq(len(time), 1 / RATE), log_uniform(rng, 20, 200))
    tint = colour(rng, hertz, 3, 10) * hertz ** -rng.uniform(0.3, 1)
    bursts = (unit(fft.irfft(fft.rfft(white(rng, len(time))) * tint, len(time))) for _ in range(4))
    return [burst * np.exp(-time / decay) for burst in bursts]


def clicks(rng: Rng) -> list[Sound]:
    """Impulses and very short bursts."""
    length = int(log_uniform(rng, 1, 100)) if rng.random() < 0.5 else 1
    decay = np.exp(-4 * np.arange(length, dtype=np.float32) / length)
    return [white(rng, length) * decay for _ in range(4)]


def scatter(
    rng: Rng, make_takes: Callable[[Rng], list[Sound]], spacing: float, wet: float
) -> Sound:
    """Hits at random times, about `spacing` seconds apart, in a room with the chance `wet`."""
    takes, track, time = make_takes(rng), np.zeros(LENGTH, np.float32), rng.uniform(0, 0.5)
    while time < TIME[-1]:
        take = takes[rng.integers(len(takes))]
        place(track, rng.uniform(0.25, 1) * take / np.abs(take).max(), time)
        time += spacing * rng.uniform(0.3, 1.7)
    return equalise(rng, room(rng, track, 0.4), 4) if rng.random() < wet else track


def roll(rng: Rng) -> Sound:
    """Short hits in quick and even succession, as from a roll, a ratchet or a sequencer."""
    takes, period = (clicks if rng.random() < 0.5 else knocks)(rng), log_uniform(rng, 0.04, 0.13)
    is_machine, track = rng.random() < 0.6, np.zeros(LENGTH, np.float32)
    for time in np.arange(0, TIME[-1], period):
        if is_machine:
            place(track, takes[0], time)
        else:
            take = rng.uniform(0.6, 1) * takes[rng.integers(len(takes))]
            place(track, take, time + rng.normal(0, 0.002))
    return track
