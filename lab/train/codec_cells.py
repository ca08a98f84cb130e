"""The cells that the codec's context networks see: coefficients, each with its features."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import numpy.typing as npt

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))
from cargo import build

# In the order in which the `codec_cells` program numbers them.
LAYERS = ["TONAL", "TRANSIENT"]
FEATURES = 20
HEAD_COLUMNS = 5

Integers = npt.NDArray[np.integer]


@dataclass(frozen=True)
class Cells:
    """A row for each cell, in the form that lab/src/bin/codec_cells.rs describes."""

    rows: npt.NDArray[np.int16]

    @classmethod
    def read(cls, tri: Path) -> Self:
        """Every cell of a version 1 file, as the engine's own decoder parses it."""
        dump = subprocess.check_output([build("--workspace", "--bin", "codec_cells"), tri])
        return cls(np.frombuffer(dump, "<i2").reshape(-1, HEAD_COLUMNS + FEATURES))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(np.concatenate([part.rows for part in parts]))

    def __len__(self) -> int:
        return len(self.rows)

    def of_layer(self, layer: str) -> Self:
        return type(self)(self.rows[self.rows[:, 0] == LAYERS.index(layer)])

    def sample(self, most: int, rng: np.random.Generator) -> Self:
        return type(self)(self.rows[rng.permutation(len(self))[:most]])

    @property
    def engine_classes(self) -> Integers:
        return self.rows[:, 1]

    @property
    def states_before(self) -> Integers:
        return self.rows[:, 2]

    @property
    def states(self) -> Integers:
        """1 in state T, and 0 in R."""
        return self.rows[:, 3]

    @property
    def values(self) -> Integers:
        return self.rows[:, 4]

    @property
    def features(self) -> Integers:
        return self.rows[:, HEAD_COLUMNS:]

    @property
    def excesses(self) -> Integers:
        """What a magnitude has over the least in state T: 1 in the tonal layer, and 0 in a tree."""
        least = self.states * (self.rows[:, 0] == LAYERS.index("TONAL"))
        excesses: Integers = np.abs(self.values.astype(np.int32)) - least
        return excesses
