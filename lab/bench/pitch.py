"""Scores Tonal Pitch on multitrack songs, beside Rubber Band on the whole mixture.

The reference is Rubber Band on a song's pitched tracks alone, plus its drums as they were. With
--music it instead gives what stays in the old key of each clip of FOLDER/music.
It needs the `rubberband` program.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
import soxr
from bands import Song, print_row, read_songs
from cargo import build
from mixtures import Audio
from quality import RATE, zimtohrli_mos

SECONDS = 6
MODES = {
    "Live": ["--resolution=live"],
    "Standard": [],
    "Fine": ["--resolution=fine"],
    "Offline": ["--offline"],
}

Shifter = Callable[[Audio, int], Audio]


def program(*command: str) -> Shifter:
    """A command that turns in.wav into out.wav."""

    def shift(sound: Audio, rate: int) -> Audio:
        with tempfile.TemporaryDirectory() as folder:
            soundfile.write(Path(folder, "in.wav"), sound.T, rate, "FLOAT")
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            return np.asarray(
                soundfile.read(Path(folder, "out.wav"), len(sound.T), fill_value=0)[0].T
            )

    return shift


def rubber_band(semitones: float) -> Shifter:
    return program("rubberband", "-3", f"-p{semitones}", "in.wav", "out.wav")


def trisect(semitones: float, flags: list[str]) -> Shifter:
    path = str(build("--package", "trisect"))
    return program(path, "mix", "in.wav", "-o", "out.wav", f"--tonal-pitch={semitones}", *flags)


def levels_db(output: Audio, *parts: Audio) -> Audio:
    """How much of each part is in the output, by least squares."""
    gains = np.linalg.lstsq(np.array([part.ravel() for part in parts]).T, output.ravel())[0]
    return np.asarray(20 * np.log10(abs(gains)))


def start(sound: Audio, rate: int) -> Audio:
    return np.atleast_2d(sound)[:, : SECONDS * rate]


def scores(shifter: Shifter, song: Song, shifted_notes: Audio) -> Audio:
    """Zimtohrli's score, and what is left of the drums and of the old key."""
    drums, pitched = (start(part, song.rate) for part in (song.drums, song.pitched))
    output = start(shifter(drums + pitched, song.rate), song.rate)
    wanted, got = (
        soxr.resample(sound.T, song.rate, RATE).T for sound in (drums + shifted_notes, output)
    )
    return np.append(zimtohrli_mos(wanted, got), levels_db(output, drums, pitched))


def score_songs(songs: list[Song]) -> None:
    print("| | Zimtohrli | drums, dB | old key, dB |\n| --- | --- | --- | --- |")
    for semitones in (3, -3):
        peer = rubber_band(semitones)
        notes = [peer(start(song.pitched, song.rate), song.rate) for song in songs]
        shifters = {name: trisect(semitones, flags) for name, flags in MODES.items()}
        for name, shifter in (shifters | {"Rubber Band on the mix": peer}).items():
            rows = [scores(shifter, *pair) for pair in zip(songs, notes, strict=True)]
            print_row(f"{semitones:+}, {name}", np.mean(rows, axis=0))


def score_clips(folder: Path) -> None:
    print("| clip | left in the old key at +3, dB |\n| --- | --- |")
    for path in sorted(folder.iterdir()):
        sound, rate = soundfile.read(path)
        print_row(path.stem, levels_db(trisect(3, [])(sound.T, rate), sound.T))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--music", action="store_true")
    arguments = parser.parse_args()
    if arguments.music:
        score_clips(arguments.folder / "music")
    else:
        score_songs(read_songs(arguments.folder))


if __name__ == "__main__":
    main()
