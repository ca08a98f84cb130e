"""A layer's tables: its network in integers, and the probabilities in each of its classes."""

import ast
import re
from pathlib import Path

import numpy as np
import numpy.typing as npt
from codec_cells import Cells, Integers
from codec_network import CLASSES, CLASSES_AN_OCTAVE, UNIT_CLASS, Network, classify, to_integers

VERSION_1 = Path(__file__).resolve().parents[2] / "dsp/src/codec/cells/trained.rs"

# The code of a magnitude, as docs/spec/format.md gives it under "Cells".
RAW_BITS_FROM_CLASS = 36
UNARY_CHANCES = 6
UNARY_LIMIT = 12
# By table, the integer that stands for certainty, and the range of an entry.
CERTAIN = {"map": 2**16, "unary": 2**15}
RANGES = {"map": (64, 65_400), "unary": (64, 32_000)}
# A class with few cells leans on a guess, which counts as this many.
GUESS_CELLS = 20

# By field of the engine's `Weights`.
Tables = dict[str, Integers]
Floats = npt.NDArray[np.float64]


def tally(classes: Integers, cells: Cells) -> tuple[dict[str, Floats], float]:
    """How often each entry of a table would code a no and a yes, and the bits that need none."""
    states = np.zeros((CLASSES, 2, 2))
    np.add.at(states, (classes, cells.states_before, cells.states), 1)

    classes, excesses = classes[cells.states == 1], cells.excesses[cells.states == 1]
    raw_bits = np.maximum(classes - RAW_BITS_FROM_CLASS, 0) // CLASSES_AN_OCTAVE
    counts = excesses >> raw_bits
    steps = np.zeros((CLASSES, UNARY_CHANCES, 2))
    for step in range(UNARY_LIMIT):
        goes_on = (counts[counts >= step] > step).astype(int)
        np.add.at(steps, (classes[counts >= step], min(step, UNARY_CHANCES - 1), goes_on), 1)
    escape_bits = 1 + 2 * np.floor(np.log2(counts[counts >= UNARY_LIMIT] - UNARY_LIMIT + 1))
    plain_bits = np.count_nonzero(cells.values) + raw_bits.sum() + escape_bits.sum()
    return {"map": states, "unary": steps}, float(plain_bits)


def make(network: Network, cells: Cells) -> Tables:
    """Rounds the network, and counts what the cells do in each class."""
    tables = to_integers(network)
    means = np.exp2((np.arange(CLASSES)[:, None] + 0.5 - UNIT_CLASS) / CLASSES_AN_OCTAVE)
    guesses = {"map": means / (1 + means), "unary": np.array(0.5)}
    for name, counts in tally(classify(tables, cells), cells)[0].items():
        chances = (counts[..., 1] + GUESS_CELLS * guesses[name]) / (counts.sum(-1) + GUESS_CELLS)
        tables[name] = (CERTAIN[name] * chances).clip(*RANGES[name]).astype(np.int32)
    return tables


def bits_a_cell(tables: Tables, cells: Cells) -> float:
    """What the cells cost under the tables as they stand. The engine's maps also adapt."""
    tallies, bits = tally(classify(tables, cells), cells)
    for name, counts in tallies.items():
        chances = tables[name] / CERTAIN[name]
        bits -= (counts * np.log2(np.stack([1 - chances, chances], axis=-1))).sum()
    return bits / len(cells)


def to_rust(layers: dict[str, Tables]) -> str:
    """The text of packet/trained.rs, but for its opening comment."""
    lines = ["use super::network::Weights;"]
    for layer, tables in layers.items():
        lines += ["", "#[rustfmt::skip]", f"pub static {layer}: Weights = Weights {{"]
        for field, table in tables.items():
            if table.ndim == 2:
                rows = [f"        {row}," for row in table.tolist()]
                lines += [f"    {field}: [", *rows, "    ],"]
            else:
                lines.append(f"    {field}: {table.tolist()},")
        lines.append("};")
    return "\n".join(lines) + "\n"


def from_rust(source: str) -> dict[str, Tables]:
    layers = {}
    for layer, body in re.findall(r"static (\w+): Weights = Weights (\{.*?\});", source, re.DOTALL):
        fields = ast.literal_eval(re.sub(r"(\w+):", r"'\1':", body))
        layers[layer] = {field: np.array(table) for field, table in fields.items()}
    return layers
