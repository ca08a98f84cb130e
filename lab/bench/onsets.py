"""Scores `trisect onsets` beside librosa by the F-measure, and by its timing on lone hits.

Each folder of FOLDER/bands has drums.flac, pitched.flac, and onsets.txt with the time of every drum
onset. Each recording in FOLDER/notes may have a .txt with the starts of its clearest notes.
"""

import argparse
import io
import subprocess
from collections.abc import Callable
from pathlib import Path

import librosa
import numpy as np
import soundfile
from bands import print_row, read_songs
from cargo import build
from mixtures import Audio

Detector = Callable[[Audio, int], Audio]

TOLERANCE_SECONDS = 0.05
RATE = 48_000


def trisect(*flags: str) -> Detector:
    def detect(sound: Audio, rate: int) -> Audio:
        wav = io.BytesIO()
        soundfile.write(wav, sound.T, rate, "FLOAT", format="WAV")
        command = [str(build("--package", "trisect")), "onsets", "-", *flags]
        lines = subprocess.check_output(command, input=wav.getvalue()).splitlines()
        return np.array([float(line.split()[0]) for line in lines])

    return detect


def by_librosa(sound: Audio, rate: int) -> Audio:
    return np.asarray(librosa.onset.onset_detect(y=librosa.to_mono(sound), sr=rate, units="time"))


def matches(found: Audio, true: Audio) -> int:
    """How many pairs lie within the tolerance, with no time in two pairs."""
    count, left = 0, list(found)
    for time in true:
        left = [other for other in left if other >= time - TOLERANCE_SECONDS]
        if left and left[0] <= time + TOLERANCE_SECONDS:
            count, left = count + 1, left[1:]
    return count


def lone_hits() -> dict[str, Audio]:
    time = np.arange(RATE * 2 // 5) / RATE
    noise = np.random.default_rng(1).uniform(-1, 1, len(time))

    def ring(hertz: float, seconds: float, sweep_cycles: float = 0) -> Audio:
        cycles = hertz * time + sweep_cycles * (1 - np.exp(-time / 0.025))
        return np.asarray(np.sin(2 * np.pi * cycles) * np.exp(-time / seconds))

    bursts = (np.exp((start - time) / 0.004) * (time >= start) for start in (0, 0.009, 0.02))
    return {
        "kick": ring(48, 0.06, 3),
        "sub": ring(45, 0.06),
        "tom": ring(130, 0.06, 1),
        "snare": 0.5 * (ring(180, 0.03) + noise * np.exp(-time / 0.05)),
        "hi-hat": 0.5 * np.diff(noise, prepend=0) * np.exp(-time / 0.02),
        "clap": np.asarray(noise * sum(bursts)),
        "clave": ring(2300, 0.02),
    }


def worst_error_ms(detector: Detector, hit: Audio) -> float:
    """Of eight hits from -3 to -25 dB, each against the nearest that was found."""
    starts, sound = 10_000 + 25_037 * np.arange(8), np.zeros(5 * RATE)
    for number, start in enumerate(starts):
        sound[start : start + len(hit)] += 0.7 ** (number + 1) * hit
    found = np.append(detector(sound, RATE), np.inf)
    return float(1000 * np.abs(found[:, None] - starts / RATE).min(axis=0).max())


def print_head(title: str, names: list[str]) -> None:
    print(f"\n| {title} |", " | ".join(names), "|\n" + "| --- " * (len(names) + 1) + "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    detectors = {"Trisect": trisect(), "librosa": by_librosa}

    songs = read_songs(folder)
    print_head("F-measure", [song.name for song in songs] + ["mean"])
    for name, detector in detectors.items():
        scores = []
        for song in songs:
            true = np.loadtxt(folder / "bands" / song.name / "onsets.txt", ndmin=1)
            found = detector(song.drums + song.pitched, song.rate)
            scores.append(2 * matches(found, true) / (len(found) + len(true)))
        print_row(name, np.append(scores, np.mean(scores)))

    hits = lone_hits()
    print_head("worst error, ms", list(hits))
    for name, detector in detectors.items():
        print_row(name, np.array([worst_error_ms(detector, hit) for hit in hits.values()]))

    labels = sorted((folder / "notes").glob("*.txt"))
    print_head("share of notes found", [path.stem for path in labels] + ["mean"])
    for name, detector in (detectors | {"Note Attacks": trisect("--note-attacks", "100")}).items():
        shares = []
        for path in labels:
            (sound, rate), true = (
                soundfile.read(path.with_suffix(".flac")),
                np.loadtxt(path, ndmin=1),
            )
            shares.append(matches(detector(sound.T, rate), true) / len(true))
        print_row(name, np.append(shares, np.mean(shares)))


if __name__ == "__main__":
    main()
