"""Writes songs, three-part mixtures and solo tracks that are used neither to train nor to choose.

They share no soundfont, drum kit, guitar track or language with the training stems. They do share
the code that composes, renders and mixes them. The folder has the layout that lab/bench reads.
"""

import argparse
from itertools import islice
from pathlib import Path

import numpy as np
import pitched
import recipes
import soundfile
import stems
from recipes import TONAL, TRANSIENT
from scipy import signal
from scores import Note, bass_line, melody
from sources import HELD_OUT
from studio import LENGTH, RATE, Rng, Sound, produce, unit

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


def write_solos(output: Path, rng: Rng) -> None:
    """Struck and plucked notes with their true starts, voices, held notes, and clips of music."""
    families = {
        "bass": ([32, 33, 34, 36], bass_line),
        "guitar": ([24, 25, 26, 27], pitched.struck_notes),
        "keys": ([0, 1, 4, 11], pitched.struck_notes),
    }
    for family, (programs, score) in families.items():
        played: list[list[Note]] = []

        def record(
            rng: Rng, tempo: int, score: pitched.Score = score, played: list[list[Note]] = played
        ) -> list[Note]:
            played.append(score(rng, tempo % 4))
            return played[-1]

        for index, sound in enumerate(islice(pitched.sampled(rng, HELD_OUT, programs, record), 6)):
            # A strum is one note, and a note counts if no other follows before its tail.
            times = np.sort([note.start for note in played[index]])
            starts = times[np.diff(times, prepend=-1) > 0.04]
            sound = 0.04 * unit(produce(rng, sound, 0.8))
            write(output / "notes" / f"{family}_{index}.flac", sound)
            lone = starts[np.diff(starts, append=LENGTH / RATE) > 0.16]
            np.savetxt(output / "notes" / f"{family}_{index}.txt", lone, "%.4f")
            if index < 2:
                write(output / "music" / f"{family}_{index}.flac", sound)
    for index in range(4):
        voice = 0.04 * unit(np.sum(pitched.spoken(rng, HELD_OUT), axis=0))
        write(output / "notes" / f"voice_{index}.flac", voice)
        write(output / "music" / f"speech_{index}.flac", voice)
        parts = [soundfile.read(path)[0] for path in output.glob(f"bands/{index + 1:02}/*.flac")]
        write(output / "music" / f"band_{index}.flac", np.sum(parts, axis=0))
    for name, program in (("flute", 73), ("organ", 19), ("cello", 42), ("choir", 52)):
        sound = 0.04 * unit(next(pitched.sampled(rng, HELD_OUT, [program], melody)))
        folder = "stems/tonal/" if name in ("flute", "organ") else "music/sustained_"
        write(output / f"{folder}{name}.flac", sound)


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
        notes, drums = 0.02 * desk.parts[[TONAL, TRANSIENT], 0]
        if hits := lone_hits(drums):
            songs += 1
            folder = output / "bands" / f"{songs:02}"
            write(folder / "pitched.flac", notes)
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
    write_solos(output, rng)


if __name__ == "__main__":
    main()
