"""Times `trisect split` on a sample pack of a thousand one-shots, cut from a folder of recordings.

The peer is SoX, which only copies each file to three float files, a process for each. The same
sound as a few long files shows what the many files themselves cost. Needs Linux and SoX.
"""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import numpy.typing as npt
import soundfile
from cargo import build

SHOT_SECONDS = (0.1, 0.9)
SHOTS_IN_A_FOLDER = 50
PEER = "SoX, three copies of each file"

Audio = npt.NDArray[np.float64]
Command = list[str | Path]


def make_pack(recordings: Path, scratch: Path, count: int) -> float:
    """Writes decaying excerpts to `pack`, and joined by format to `long`. Returns their seconds."""
    paths = sorted(path for path in recordings.rglob("*") if path.suffix in (".flac", ".wav"))
    if not paths:
        sys.exit(f"{recordings}: holds no WAV or FLAC files")
    rng = np.random.default_rng(1)
    by_format: dict[tuple[int, int], list[Audio]] = defaultdict(list)
    for number in range(count):
        with soundfile.SoundFile(paths[number % len(paths)]) as source:
            frames = min(int(rng.uniform(*SHOT_SECONDS) * source.samplerate), source.frames)
            source.seek(rng.integers(source.frames - frames + 1))
            shot = source.read(frames, always_2d=True) * np.geomspace(1, 1e-3, frames)[:, None]
        folder = scratch / "pack" / f"Kit {number // SHOTS_IN_A_FOLDER}"
        folder.mkdir(parents=True, exist_ok=True)
        name = f"Hit {number % SHOTS_IN_A_FOLDER}.wav"
        soundfile.write(folder / name, shot, source.samplerate, "PCM_24")
        by_format[source.samplerate, source.channels].append(shot)
    (scratch / "long").mkdir()
    for (rate, channels), shots in by_format.items():
        path = scratch / "long" / f"{rate}-{channels}.wav"
        soundfile.write(path, np.concatenate(shots), rate, "PCM_24")
    return sum(len(shot) / rate for (rate, _), shots in by_format.items() for shot in shots)


def measure(commands: list[Command], output: Path) -> tuple[float, float, int]:
    """CPU seconds, wall seconds and the number of files written."""
    output.mkdir()
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    for command in commands:
        subprocess.run(command, cwd=output, check=True, stdout=subprocess.DEVNULL)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    written = sum(path.is_file() for path in output.rglob("*"))
    shutil.rmtree(output)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, wall, written


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="recordings to cut the one-shots from")
    parser.add_argument("--count", type=int, default=1000, help="one-shots in the pack")
    parser.add_argument("--trisect", type=Path, help="a program to time instead of a new build")
    arguments = parser.parse_args()
    if not shutil.which("sox"):
        sys.exit("sox is not installed")
    trisect = (arguments.trisect or build("--package", "trisect")).resolve()

    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        seconds = make_pack(arguments.folder, scratch, arguments.count)
        pack, shots = scratch / "pack", sorted((scratch / "pack").rglob("*.wav"))
        jobs: dict[str, list[Command]] = {
            PEER: [
                ["sox", "-V1", shot, "-e", "float", "-b", "32", f"{number}.{copy}.wav"]
                for number, shot in enumerate(shots)
                for copy in range(3)
            ],
            "`split pack`": [[trisect, "split", pack]],
            "`split`, the same sound as long files": [[trisect, "split", scratch / "long"]],
        }
        results = {job: measure(commands, scratch / "out") for job, commands in jobs.items()}

    print(
        f"| {len(shots)} one-shots, {seconds:.0f} s in all | files | CPU s | wall s | against SoX |"
    )
    print("| --- " * 5 + "|")
    for job, (cpu, wall, written) in results.items():
        print(f"| {job} | {written} | {cpu:.1f} | {wall:.1f} | {results[PEER][0] / cpu:.2f}x |")


if __name__ == "__main__":
    main()
