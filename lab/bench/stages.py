"""Prints each stage's share of the time of `split`, beside the floor that its arithmetic sets.

A floor is the stage's multiplications and additions at the rate of a large matrix product, which is
timed in the same run. Needs Linux's perf, and binutils for c++filt.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from cargo import ROOT, build
from speed import MINUTE, make_minute, run, write_wav

# A function belongs to the first stage whose pattern its name holds. A kernel's name holds that of
# the function which calls `Simd::run`.
STAGES = {
    "networks": r"layers::network",
    "FFT": r"rustfft",
    "wavelet transform": r"transform::dwt",
    "chains, trees and EM": r"markov::|layers::(fit|refresh|\w+::inference)",
    "features": r"layers::\w+::(\w*features|products|context|lookahead)",
    "windows, gains and the rest of the separator": r"trisect_dsp::(layers|transform|tonality)",
    "mixer": r"trisect_dsp",
    "copying memory": r"mem(move|cpy|set)",
    "files and the kernel": r"",
}
RUNS = 5
# Standard's sizes.
FRAME, HOP, LEVELS, TAPS = 4608, 1280, 7, 8


def shares(command: list[str | Path], folder: str) -> Counter[str]:
    samples: Counter[str] = Counter()
    for _ in range(RUNS):
        record = ["perf", "record", "--quiet", "--freq=10000", "--", *map(str, command), "--force"]
        subprocess.run(record, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        names = subprocess.check_output(["perf", "script", "-F", "ip,sym"], cwd=folder, text=True)
        for name in subprocess.check_output(["c++filt"], input=names, text=True).splitlines():
            name = re.sub(r"\[\w+\]", "", name)
            samples[
                next(stage for stage, pattern in STAGES.items() if re.search(pattern, name))
            ] += 1
    return samples


def network_products() -> float:
    """In a hop."""
    sys.path.append(str(ROOT / "lab/train"))
    import networks
    from engine import Engine

    layout = Engine(build("--package", "trisect-lab", "--bin", "separator"), "standard").layout
    cells = {
        "context": layout.context.width,
        "ridge": layout.lanes,
        "attack": layout.slots * layout.attack.width,
    }
    products = 0
    for name, size in networks.sizes(layout).items():
        each = size[0] * size[1] if len(size) > 1 else 0
        products += (
            each * cells[name.split(".")[0]] * (networks.UNITS_A_HEAD if len(size) == 3 else 1)
        )
    return products


def operations() -> dict[str, float]:
    """In a minute of linked stereo, whose channels share each FFT. Transforms go both ways."""
    return {
        "networks": 2 * network_products() * MINUTE / HOP,
        "FFT": 2 * 5 * FRAME * np.log2(FRAME) * MINUTE / HOP,
        "wavelet transform": 2 * 2 * 2 * TAPS * (2 - 2.0 ** (1 - LEVELS)) * MINUTE,
    }


def operations_a_second() -> float:
    """By the CPU time of all threads, so that of one core."""
    matrix, rates = np.ones((1024, 1024), np.float32), []
    for _ in range(RUNS):
        start = time.process_time()
        matrix @ matrix
        rates.append(2 * len(matrix) ** 3 / (time.process_time() - start))
    return max(rates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="recordings to make a minute from")
    # These names say which kernel each of `pulp`'s wrappers holds.
    os.environ["RUSTFLAGS"] = "-C symbol-mangling-version=v0"
    os.environ["CARGO_TARGET_DIR"] = str(ROOT / "target/profile")
    minute, trisect = make_minute(parser.parse_args().folder), build("--package", "trisect")
    os.environ.setdefault("TRISECT_SIMD", "avx2")
    with tempfile.TemporaryDirectory() as folder:
        wav = Path(folder, "minute.wav")
        write_wav(wav, minute, 1)
        seconds = min(run([[trisect, "split", wav]], Path(folder))[0] for _ in range(RUNS))
        samples = shares([trisect, "split", wav], folder)

    rate, counts = operations_a_second(), operations()
    print("| stage | share | ms a minute | floor, ms |\n| --- | --- | --- | --- |")
    for stage, count in samples.most_common():
        share = count / samples.total()
        floor = f"{1000 * counts[stage] / rate:.0f}" if stage in counts else ""
        print(f"| {stage} | {share:.0%} | {1000 * seconds * share:.0f} | {floor} |")


if __name__ == "__main__":
    main()
