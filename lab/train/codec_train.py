"""Trains the codec's two context networks, and prints them in the form of cells/trained.rs.

New tables make a new format version: those of version 1 never change. Needs Debian's
sonic-pi-samples and pocketsphinx-testdata, and the Python packages of tests/requirements.txt.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import codec_network
import codec_tables
import numpy as np
import soundfile
from codec_cells import LAYERS, Cells

sys.path.append(str(Path(__file__).resolve().parents[1] / "bench"))
from cargo import build

# By Debian package, a folder and its recordings. The first is CC0 and the second BSD-licensed.
MATERIAL = {
    "sonic-pi-samples": (Path("/usr/share/sonic-pi/samples"), "*.flac"),
    "pocketsphinx-testdata": (Path("/usr/share/pocketsphinx/test/data"), "*/*.wav"),
}
# Recordings that the benchmarks use.
LEFT_OUT = {"ambi_sauna", "loop_compus", "loop_garzul", "loop_safari", "loop_tabla", "perc_bell"}
SHORTEST_SECONDS = 1
LONGEST_SECONDS = 6
# Each clip is coded once in each of these ranges of kb/s a channel, at a random resolution.
KBPS_RANGES = [(6, 12), (12, 26), (26, 54), (54, 110)]
RESOLUTIONS = ["live", "standard", "fine"]
# The most cells of one layer that a file gives, so that high rates do not drown low ones.
CELLS_A_FILE = 25_000
# One clip in this many is not trained on, and judges the result.
JUDGE_EVERY = 6


def packaged_clips() -> list[Path]:
    clips = []
    for package, (folder, pattern) in MATERIAL.items():
        if not folder.is_dir():
            sys.exit(f"{folder} is missing: install {package}")
        clips += sorted(path for path in folder.glob(pattern) if path.stem not in LEFT_OUT)
    return [clip for clip in clips if soundfile.info(clip).duration >= SHORTEST_SECONDS]


def gather(clips: Sequence[Path], rng: np.random.Generator) -> Cells:
    """Codes the clips with today's encoder, and draws cells from each file."""
    trisect, parts = build("--workspace", "--bin", "trisect"), []
    with tempfile.TemporaryDirectory() as scratch:
        wav, tri = Path(scratch) / "clip.wav", Path(scratch) / "clip.tri"
        for clip in clips:
            info = soundfile.info(clip)
            samples, _ = soundfile.read(clip, LONGEST_SECONDS * info.samplerate)
            soundfile.write(wav, samples, info.samplerate, "FLOAT")
            for low, high in KBPS_RANGES:
                flags = ["--bitrate", str(info.channels * rng.integers(low, high))]
                flags += ["--resolution", rng.choice(RESOLUTIONS)]
                command = [str(trisect), "encode", str(wav), "-o", "-", *flags]
                tri.write_bytes(subprocess.check_output(command))
                cells = Cells.read(tri)
                parts += [cells.of_layer(layer).sample(CELLS_A_FILE, rng) for layer in LAYERS]
    return Cells.join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path, nargs="*", help="in place of the packaged material")
    parser.add_argument("--steps", type=int, default=30_000, help="batches for each network")
    options = parser.parse_args()
    clips = options.clips or packaged_clips()
    if len(clips) < 2 or options.steps < 1:
        parser.error("it takes two clips and one step at least")

    rng = np.random.default_rng(1)
    judges = gather(clips[::JUDGE_EVERY], rng)
    lessons = gather([clip for index, clip in enumerate(clips) if index % JUDGE_EVERY], rng)
    frozen, trained = codec_tables.from_rust(codec_tables.VERSION_1.read_text()), {}
    for layer in LAYERS:
        cells, unseen = lessons.of_layer(layer), judges.of_layer(layer)
        if not len(cells) or not len(unseen):
            sys.exit(f"too few of the clips use the {layer.lower()} layer")
        trained[layer] = codec_tables.make(codec_network.train(cells, options.steps), cells)
        new, old = (codec_tables.bits_a_cell(each[layer], unseen) for each in (trained, frozen))
        print(
            f"{layer}: trained on {len(cells)} cells. {len(unseen)} others take "
            f"{new:.3f} bits each, and {old:.3f} with version 1's tables.",
            file=sys.stderr,
        )
    print(codec_tables.to_rust(trained), end="")


if __name__ == "__main__":
    main()
