"""Says what the context network and the Markov chain each save in the maps of version 1 files.

The same maps are priced four ways, each with the probabilities that fit them best: knowing nothing,
the state before, the network's class, or both as the format does.
"""

import argparse
from pathlib import Path

import numpy as np
from codec_cells import LAYERS, Cells, Integers
from codec_network import CLASSES
from scipy.special import xlogy


def map_bits(states: Integers, contexts: Integers) -> float:
    """The entropy of the states, given their contexts."""
    counts = np.zeros((2 * CLASSES, 2))
    np.add.at(counts, (contexts, states), 1)
    chances = counts / counts.sum(axis=1, keepdims=True).clip(1)
    return float(-xlogy(counts, chances).sum() / np.log(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="written with --coding joint")
    files = parser.parse_args().files
    everything = Cells.join([Cells.read(file) for file in files])
    file_bits = 8 * sum(file.stat().st_size for file in files)

    print("| map, % of the files' size | memoryless | chain | network | both |")
    print("| --- " * 5 + "|")
    for layer in LAYERS:
        cells = everything.of_layer(layer)
        before, classes = cells.states_before, cells.engine_classes
        contexts = [np.zeros_like(before), before, classes, 2 * classes + before]
        shares = [f"{100 * map_bits(cells.states, each) / file_bits:.2f}" for each in contexts]
        print(f"| {layer.lower()} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
