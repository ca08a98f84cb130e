"""Scores Standard retrained without each of its parts, on folders of songs and mixtures.

WEIGHTS holds nothing.f32, networks.f32, markov.f32 and em.f32, from `separator_train.py --without`.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from engine import Engine

sys.path.append(str(Path(__file__).parents[1] / "bench"))
from bands import drum_scores, read_songs
from cargo import build
from layers import score
from mixtures import RATE, Audio, read_mixtures
from separators import Separator

ROWS = {
    "nothing": "The whole separator",
    "networks": "Without the networks",
    "markov": "Without the chains and trees",
    "em": "Without EM",
}


def separator(engine: Engine, weights: Path) -> Separator:
    def split(mixture: Audio, rate: int) -> Audio:
        if rate != RATE:
            raise ValueError(f"the lab's separator runs at {RATE} Hz")
        reply = engine.ask(weights=np.fromfile(weights, "<f4"), mixture=np.atleast_2d(mixture))
        tonal, transient = reply["layers"].astype(float).reshape(2, *mixture.shape)
        return np.array([tonal, transient, mixture - tonal - transient])

    return split


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    program = build("--package", "trisect-lab", "--bin", "separator")

    columns = [
        f"{folder.name}: {what}"
        for folder in arguments.folders
        for what in ("drums", "three parts")
    ]
    print("| SDR, dB |", " | ".join(columns), "|\n" + "| --- " * (len(columns) + 1) + "|")
    for without, name in ROWS.items():
        engine = Engine(program, "standard", *["--no-em"] * (without == "em"))
        split, figures = separator(engine, arguments.weights / f"{without}.f32"), []
        for folder in arguments.folders:
            figures.append(drum_scores(split, read_songs(folder)).mean())
            figures.append(score(split, list(read_mixtures(folder).values())).mean())
        print(f"| {name} |", " | ".join(f"{figure:.2f}" for figure in figures), "|", flush=True)


if __name__ == "__main__":
    main()
