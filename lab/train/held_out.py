"""Writes songs and three-part mixtures that are used neither to train nor to choose.

They share no soundfont, drum kit, guitar track or language with the training stems. They do share
the code that composes, renders and mixes them. The folder has the layout that lab/bench reads.
"""

import argparse
from pathlib import Path

import numpy as np
import recipes
import soundfile
import stems
from recipes import TONAL, TRANSIENT
from scipy import signal
from sources import HELD_OUT
from studio import LENGTH, RATE, Sound

SONGS, MIXTURES = 24, 24
LEVELS_DB = [(-6, -10), (0, -20), (-6, -10), (-12, -20), (-6, -10), (-12, -6)]


def write(path: Path, sound: Sound) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, sound * signal.windows.tukey(len(sound), 0.002), RATE, "PCM_24")


def lone_hits(drums: Sound) -> list[float]:
    """The times at which the drums leap to near their peak, and then do not leap for 150 ms."""
    block = 44
    peaks = np.abs(drums[: len(drums) // block * block]).reshape(-1, block).max(axis=1)
    leaps = [
        index
        for index in range(45, len(peaks) - 150)
        if peaks[index] > max(2 * peaks[index - 45 : index - 3].max(), 0.15 * peaks.max())
    ]
    starts = [leap for leap in leaps if not any(0 < leap - other < 30 for other in leaps)]
    lone = [start for start in starts if not any(0 < other - start < 150 for other in starts)]
    return [start * block / RATE for start in lone]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    output = parser.parse_args().output
    library, rng = stems.library(output / "library", HELD_OUT, 0.1), np.random.default_rng(3)

    songs = 0
    while songs < SONGS:
        desk = recipes.Desk(rng, library, 1, LENGTH)
        recipes.players(desk)
        desk.add(TRANSIENT, "kit", 0, 0)
        desk.level(TRANSIENT, rng.uniform(-9, 1))
        pitched, drums = 0.02 * desk.parts[[TONAL, TRANSIENT], 0]
        if hits := lone_hits(drums):
            songs += 1
            folder = output / "bands" / f"{songs:02}"
            write(folder / "pitched.flac", pitched)
            write(folder / "drums.flac", drums)
            np.savetxt(folder / "hits.txt", hits, "%.4f")

    rows = ["tonal\ttransient\tnoise\ttransient_db\tnoise_db"]
    for index in range(MIXTURES):
        kinds = {
            "tonal": "keys" if index % 4 == 3 else "lead",
            "transient": "hits",
            "noise": "weather",
        }
        for layer, kind in kinds.items():
            stem = library[kind][rng.integers(len(library[kind])), 0]
            write(output / "stems" / layer / f"{index}.flac", 0.9 * stem / np.abs(stem).max())
        rows.append("\t".join(map(str, [index] * 3 + list(LEVELS_DB[index % len(LEVELS_DB)]))))
    (output / "mixtures.tsv").write_text("\n".join(rows) + "\n")


if __name__ == "__main__":
    main()
