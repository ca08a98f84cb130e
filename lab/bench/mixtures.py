"""Mixtures with known parts, and the score of a separation."""

import csv
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

Audio = NDArray[np.float64]

RATE = 44100
TONAL_DBFS = -38


def at_level(sound: Audio, level_db: float) -> Audio:
    """Scale to an RMS level."""
    return np.asarray(sound * 10 ** (level_db / 20) / np.sqrt(np.mean(sound**2)))


def read_mixtures(folder: Path) -> dict[str, Audio]:
    """The tonal, transient and noise parts of each row of the folder's mixtures.tsv, by name."""
    mixtures = {}
    with (folder / "mixtures.tsv").open(encoding="utf-8-sig", newline="") as table:
        for row in csv.DictReader(table, delimiter="\t"):
            parts = []
            for kind in ("tonal", "transient", "noise"):
                paths = [folder / "stems" / kind / f"{name}.flac" for name in row[kind].split("+")]
                stems = [at_level(soundfile.read(path)[0], 0) for path in paths]
                level_db = TONAL_DBFS + float(row.get(f"{kind}_db", 0))
                parts.append(at_level(np.sum(stems, axis=0), level_db))
            mixtures["_".join(row.values())] = np.array(parts)
    return mixtures


def sdr_db(parts: Audio, layers: Audio) -> Audio:
    """Each layer's signal-to-distortion ratio, with no alignment or gain fitting."""
    error = np.sum((parts - layers) ** 2, axis=-1)
    return np.asarray(10 * np.log10(np.sum(parts**2, axis=-1) / error))
