"""The real separator, run with any weights. `lab/src/bin/separator` is the other end."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

Arrays = dict[str, NDArray[np.float32]]


@dataclass(frozen=True)
class Shape:
    """The sizes of one network. `dsp/src/layers/network` explains them."""

    width: int
    inputs: int
    hidden: int
    memory: int
    heads: int
    blocks: int
    outputs: int
    directions: int
    slowest: float


@dataclass(frozen=True)
class Layout:
    """How the engine puts its networks together."""

    context: Shape
    ridge: Shape
    attack: Shape
    # The first context band in each wavelet band, and the end of the last.
    octaves: tuple[int, ...]
    lanes: int
    lag: int
    slots: int
    first_band: int
    # The ages of the frames whose context the attack network is given.
    ages: tuple[int, int]
    ridge_outputs: int
    initial: float


class Engine:
    def __init__(self, program: Path, mode: str, *flags: str) -> None:
        # Memory that is handed back to the system after every example is slow to get again.
        keep = {"MALLOC_TRIM_THRESHOLD_": str(1 << 30), "MALLOC_MMAP_THRESHOLD_": str(1 << 25)}
        self.process = subprocess.Popen(
            [program, mode, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | keep,
            pipesize=1 << 20,
        )
        reply = self.read()
        context, ridge, attack = (
            Shape(*[int(size) for size in row[:-1]], *row[-1:].tolist()) for row in reply["shapes"]
        )
        lanes, lag, slots, first_band, coming, current, ridge_outputs = map(int, reply["sizes"])
        self.layout = Layout(
            context,
            ridge,
            attack,
            tuple(map(int, reply["octaves"])),
            lanes,
            lag,
            slots,
            first_band,
            (coming, current),
            ridge_outputs,
            float(reply["initial"][0]),
        )

    def ask(self, **arrays: ArrayLike) -> Arrays:
        assert self.process.stdin
        for name, values in arrays.items():
            array = np.ascontiguousarray(values, "<f4")
            self.process.stdin.write(" ".join([name, *map(str, array.shape)]).encode() + b"\n")
            self.process.stdin.write(array.data)
        self.process.stdin.write(b"\n")
        self.process.stdin.flush()
        return self.read()

    def read(self) -> Arrays:
        assert self.process.stdout
        arrays = {}
        while (line := self.process.stdout.readline()) != b"\n":
            if not line:
                raise RuntimeError("the separator has stopped")
            name, *dimensions = line.decode().split()
            array = np.empty([int(size) for size in dimensions], "<f4")
            array.data.cast("B")[:] = self.process.stdout.read(array.nbytes)
            arrays[name] = array
        return arrays
