"""Measures what SDR misses, on synthetic signals: pre-echo, chirps and a moving image."""

import numpy as np
from layers import PEERS
from mixtures import RATE, Audio, at_level
from scipy import ndimage, signal
from separators import MODES, Separator

TIME = np.arange(8 * RATE) / RATE
# Off any frame grid, so that the attacks fall on all parts of a frame.
ATTACKS = range(RATE, 7 * RATE, 22_111)


def decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio + 1e-12))


def note(pitch: float, time: Audio) -> Audio:
    harmonics = np.arange(1, 11)[:, None]
    return np.asarray(np.sum(np.sin(2 * np.pi * pitch * harmonics * time) / harmonics, axis=0))


def pink(seed: int) -> Audio:
    white = np.fft.rfft(np.random.default_rng(seed).standard_normal(len(TIME)))
    return np.fft.irfft(white / np.sqrt(np.maximum(np.fft.rfftfreq(len(TIME), 1 / RATE), 20)))


def pre_echo_db(separator: Separator, background: Audio, event: Audio) -> float:
    """What an event adds to the tonal layer from 40 to 1 ms before it, against its first 40 ms."""
    span, gap = RATE // 25, RATE // 1000
    events = np.zeros(len(TIME))
    for start in ATTACKS:
        events[start : start + len(event)] += event
    added = separator(background + events, RATE)[0] - separator(background, RATE)[0]
    early = np.mean([np.sum(added[start - span : start - gap] ** 2) for start in ATTACKS])
    return decibels(early / np.sum(event[:span] ** 2))


def chirps(separator: Separator) -> tuple[float, float]:
    """On pink noise: the share that misses the residual in dB, and chirps a second in the tonal
    layer. A chirp is a spectrogram peak that reaches the noise's own mean level at its frequency.
    """
    noise = at_level(pink(1), -26)
    tonal, transient, _ = separator(noise, RATE)[:, RATE:-RATE]
    powers = [np.abs(signal.stft(sound, nperseg=2048)[2]) ** 2 for sound in (tonal, noise)]
    heights = powers[0] / powers[1].mean(axis=1, keepdims=True)
    peaks = (heights > 1) & (heights == ndimage.maximum_filter(heights, 5))
    missed = np.mean((tonal + transient) ** 2) / np.mean(noise**2)
    return decibels(missed), float(peaks.sum() * RATE / len(tonal))


def image_shift_degrees(separator: Separator) -> float:
    """The RMS error of a panned note's angle in the tonal layer, with knocks on the other side."""
    angle = np.radians(20)
    voice = at_level(note(220, TIME + 0.0006 * np.sin(2 * np.pi * 5.5 * TIME)), -26)
    knocks = at_level(pink(2) * np.exp(-(TIME % 0.31) / 0.01), -29)
    sources = np.outer([np.cos(angle), np.sin(angle)], voice) + np.outer([0.2, 1], knocks)
    mixture = sources + [at_level(pink(seed), -38) for seed in (3, 4)]
    tonal = separator(mixture, RATE)[0]
    # Each channel's gain on the note, in blocks of 50 ms.
    left, right = (tonal * voice)[:, RATE:-RATE].reshape(2, -1, RATE // 20).sum(axis=2)
    return float(np.degrees(np.sqrt(np.mean((np.arctan2(right, left) - angle) ** 2))))


def main() -> None:
    short = TIME[: RATE // 4]
    pluck = at_level(note(330, short) * np.exp(-short / 0.1) * np.minimum(short[::-1] * 50, 1), -26)
    hit = at_level(pink(5)[: len(short)] * np.exp(-short / 0.01), -26)
    quiet, chord = at_level(pink(6), -66), at_level(note(196, TIME) + note(247, TIME), -26)

    print("| | pre-echo of a note, dB | of a hit over a chord, dB ", end="")
    print("| noise that misses the residual, dB | chirps a second | image shift, degrees |")
    print("| --- " * 6 + "|")
    for name, separator in (MODES | PEERS).items():
        figures = [
            pre_echo_db(separator, quiet, pluck),
            pre_echo_db(separator, chord, hit),
            *chirps(separator),
            image_shift_degrees(separator),
        ]
        print(f"| {name} | " + " | ".join(f"{figure:.1f}" for figure in figures) + " |", flush=True)


if __name__ == "__main__":
    main()
