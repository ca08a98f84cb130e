"""Scores Standard on each job without the chains, without the trees, and with EM frozen.

FOLDER holds what bands.py, layers.py and instruments.py read. Nothing is retrained, so the
networks' rows show what they lean on, and not what they could do without.
"""

import argparse
import os
from pathlib import Path

import instruments
from bands import drum_scores, read_songs
from layers import score
from mixtures import read_mixtures
from separators import trisect

ROWS = {"": "whole", "chains": "without chains", "trees": "without trees", "em": "EM frozen"}
COLUMNS = "drums mixtures bass guitar keys ticks clicks voices white pink risen clean sibilants"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    songs, mixtures = read_songs(folder), list(read_mixtures(folder).values())
    # Only a build with the lab's hooks heeds TRISECT_WITHOUT.
    os.environ["TRISECT_FEATURES"] = "trisect-dsp/lab"

    instruments.print_row("", COLUMNS.split())
    for model in ("paper", "networks"):
        for without, name in ROWS.items():
            os.environ["TRISECT_WITHOUT"], flag = without, f"--model={model}"
            cells = [
                f"{drum_scores(trisect(flag), songs).mean():.1f}",
                f"{score(trisect(flag), mixtures).mean():.1f}",
                *instruments.note_attacks(folder, trisect(flag, *instruments.NOTE_ATTACKS)),
                *instruments.clicks(folder, ["--preset=mouth-clicks", flag]),
                *instruments.hiss(folder, [*instruments.NOISE_ONLY, flag]),
            ]
            instruments.print_row(f"{model}, {name}", cells)


if __name__ == "__main__":
    main()
