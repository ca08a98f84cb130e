"""Scores the transient layer on multitrack songs: how well it holds the drums, and what Snap does.

Each folder of FOLDER/bands has drums.flac, pitched.flac, and hits.txt with the times of lone hits.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from mixtures import Audio, sdr_db
from scipy import signal
from separators import MODES, Separator, librosa_hpss, trisect

ATTACK_SECONDS, TAIL_SECONDS = (-0.005, 0.020), (0.060, 0.150)
SNAP_DB = 6


@dataclass(frozen=True)
class Song:
    name: str
    drums: Audio
    pitched: Audio
    rate: int
    hits: Audio

    def around_hits(self, sound: Audio, seconds: tuple[float, float]) -> Audio:
        starts, ends = (
            np.round((self.hits + edge) * self.rate).astype(int).clip(0) for edge in seconds
        )
        return np.concatenate([sound[..., a:b].ravel() for a, b in zip(starts, ends, strict=True)])


def read_songs(folder: Path) -> list[Song]:
    songs = []
    for path in sorted((folder / "bands").iterdir()):
        (drums, rate), (pitched, _) = (
            soundfile.read(path / f"{part}.flac") for part in ("drums", "pitched")
        )
        songs.append(
            Song(path.name, drums.T, pitched.T, rate, np.loadtxt(path / "hits.txt", ndmin=1))
        )
    return songs


def drum_scores(separator: Separator, songs: list[Song]) -> Audio:
    """The SDR of each song's transient layer against its drums."""
    layers = (separator(song.drums + song.pitched, song.rate)[1] for song in songs)
    return np.array(
        [
            sdr_db(song.drums.ravel(), layer.ravel())
            for song, layer in zip(songs, layers, strict=True)
        ]
    )


def envelope_shaper(sound: Audio, rate: int) -> Audio:
    """The classic transient shaper. Its second row is what a gain of 6 dB adds, as Trisect's is."""
    poles = np.exp(-1 / (np.array([0.003, 0.040]) * rate))
    fast, slow = (signal.lfilter([1 - pole], [1, -pole], sound**2) + 1e-20 for pole in poles)
    gain = 10 ** (SNAP_DB * np.clip(10 * np.log10(fast / slow) / 5, 0, 1) / 20)
    return np.array([0 * sound, sound * (gain - 1) / (10 ** (SNAP_DB / 20) - 1)])


def snap(separator: Separator, song: Song) -> Audio:
    """What 6 dB of Transient Gain does: its contrast, lift and spill in dB."""

    def boost(sound: Audio) -> Audio:
        return np.asarray(sound + (10 ** (SNAP_DB / 20) - 1) * separator(sound, song.rate)[1])

    alone = boost(song.drums)
    attack, tail = (
        np.linalg.norm(song.around_hits(alone, span))
        / np.linalg.norm(song.around_hits(song.drums, span))
        for span in (ATTACK_SECONDS, TAIL_SECONDS)
    )
    parts = np.array(
        [song.around_hits(part, ATTACK_SECONDS) for part in (song.drums, song.pitched)]
    )
    gains = np.linalg.lstsq(
        parts.T, song.around_hits(boost(song.drums + song.pitched), ATTACK_SECONDS)
    )[0]
    return np.asarray(20 * np.log10([attack / tail, *gains]))


def print_row(name: str, figures: Audio) -> None:
    print(f"| {name} | " + " | ".join(f"{figure:.2f}" for figure in figures) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    songs = read_songs(parser.parse_args().folder)

    print("| drums' SDR, dB |", " | ".join(song.name for song in songs), "| mean |")
    print("| --- " * (len(songs) + 2) + "|")
    for name, separator in (
        MODES | {"Standard, Paper": trisect("--model", "paper"), "librosa HPSS": librosa_hpss}
    ).items():
        scores = drum_scores(separator, songs)
        print_row(name, np.append(scores, scores.mean()))

    print("\n| snap, dB | contrast | lift | spill |\n| --- | --- | --- | --- |")
    short = ("--transient-length", "20")
    shapers = {
        "Live, 20 ms": trisect("--resolution", "live", *short),
        "Standard, 20 ms": trisect(*short),
        "Fine, 20 ms": trisect("--resolution", "fine", *short),
        "Offline, 20 ms": trisect("--offline", *short),
        "Standard, Full": trisect(),
        "envelope shaper": envelope_shaper,
    }
    for name, separator in shapers.items():
        print_row(name, np.mean([snap(separator, song) for song in songs], axis=0))


if __name__ == "__main__":
    main()
