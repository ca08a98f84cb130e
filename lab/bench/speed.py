"""Times Trisect beside its peers on a minute of stereo 48 kHz audio.

It holds the engine to AVX2 unless TRISECT_SIMD says otherwise, which release 2 does not heed.
Every time is the CPU time of all threads, the kernel's share of file I/O included.
Needs Linux, cargo, opus-tools, and the Python packages numpy, soundfile and librosa.
"""

import argparse
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import librosa
import numpy as np
import numpy.typing as npt
import soundfile
from cargo import build

RATE = 48_000
MINUTE = 60 * RATE
KBPS = "64"
AUDIO_SUFFIXES = {".aif", ".aiff", ".flac", ".mp3", ".ogg", ".wav"}
PEER, PAPER, EARLIER = "opusenc + opusdec", "split, standard, paper", "earlier: "

Audio = npt.NDArray[np.float32]
Command = list[str | Path]


def make_minute(folder: Path) -> Audio:
    """Joins equal shares of the folder's stereo recordings, repeating them if they are short."""
    paths = sorted(p for p in folder.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES)
    paths = [path for path in paths if soundfile.info(path).channels == 2]
    if not paths:
        sys.exit(f"{folder}: holds no stereo audio")
    seconds = max(60 / len(paths), 1)
    clips = [librosa.load(path, sr=RATE, mono=False, duration=seconds)[0].T for path in paths[:60]]
    return np.resize(np.concatenate(clips), (MINUTE, 2)).clip(-1, 1).astype(np.float32)


def write_wav(path: Path, minute: Audio, repeats: int) -> None:
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for _ in range(repeats):
            file.write(minute)


def peak_kib(pid: int) -> int:
    """The kernel's own figure at exit would count the memory of this script too."""
    status = Path(f"/proc/{pid}/status").read_text().split()
    return int(status[status.index("VmHWM:") + 1]) if "VmHWM:" in status else 0


def run(
    commands: list[Command], scratch: Path, portable: bool = False, watch: bool = False
) -> tuple[float, float]:
    """Runs commands in an empty folder. Returns CPU seconds and, if watched, peak MB."""
    environment = os.environ | ({"TRISECT_SIMD": "portable"} if portable else {})
    peak = 0
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        for command in commands:
            child = subprocess.Popen(
                command, cwd=folder, env=environment, stdout=subprocess.DEVNULL
            )
            while watch and child.poll() is None:
                peak = max(peak, peak_kib(child.pid))
                time.sleep(0.01)
            if child.wait() != 0:
                sys.exit(f"{command[0]} failed with status {child.returncode}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return seconds, peak * 1024 / 1e6


def trisect_jobs(trisect: Path, wav: Path) -> dict[str, list[Command]]:
    """The jobs that every build since release 2 can do."""

    def round_trip(coding: str) -> list[Command]:
        return [
            [trisect, "encode", wav, "-o", "a.tri", "--bitrate", KBPS, "--coding", coding],
            [trisect, "decode", "a.tri", "-o", "a.wav"],
        ]

    return {
        **{
            f"split, {resolution}": [[trisect, "split", wav, "--resolution", resolution]]
            for resolution in ("live", "standard", "fine")
        },
        "split, offline": [[trisect, "split", wav, "--offline"]],
        "split, standard, unlinked": [[trisect, "split", wav, "--stereo-link", "0"]],
        "encode + decode, joint": round_trip("joint"),
        "encode + decode, layered": round_trip("layered"),
    }


def time_hpss(minute: Audio) -> float:
    """In memory, and after a short call that lets librosa compile its kernels."""
    channels = np.ascontiguousarray(minute.T)
    librosa.effects.hpss(channels[:, :RATE], margin=2)
    start = time.process_time()
    librosa.effects.hpss(channels, margin=2)
    return time.process_time() - start


def compare(trisect: Path, earlier: Path | None, wav: Path, minute: Audio, runs: int) -> None:
    def timer(commands: list[Command], portable: bool = False) -> Callable[[], float]:
        return lambda: run(commands, wav.parent, portable)[0]

    opus: list[Command] = [
        ["opusenc", "--quiet", "--bitrate", KBPS, wav, "a.opus"],
        ["opusdec", "--quiet", "a.opus", "a.wav"],
    ]
    timers = {PEER: timer(opus)}
    jobs = trisect_jobs(trisect, wav)
    earlier_jobs = trisect_jobs(earlier.resolve(), wav) if earlier else {}
    for name, commands in jobs.items():
        timers[name] = timer(commands)
        if earlier:
            timers[EARLIER + name] = timer(earlier_jobs[name])
    timers[PAPER] = timer([[trisect, "split", wav, "--model", "paper"]])
    timers["split, standard, portable code"] = timer(jobs["split, standard"], portable=True)
    # Taking turns spreads any change in the machine's load over all of them. The order changes,
    # since a job that follows a like one finds its memory ready in the kernel.
    orders = (random.sample(list(timers), len(timers)) for _ in range(runs))
    rounds = [{name: timers[name]() for name in order} for order in orders]
    times = {name: [one[name] for one in rounds] for name in timers}
    times["librosa hpss (one run, no file I/O)"] = [time_hpss(minute)]

    print(f"| a minute, median of {runs} | CPU ms | range | against Opus | against earlier |")
    print("| --- " * 5 + "|")
    medians = {name: statistics.median(seconds) for name, seconds in times.items()}
    for name, seconds in times.items():
        if not name.startswith(EARLIER):
            before = medians.get(EARLIER + ("split, standard" if name == PAPER else name))
            cells = [
                f"{1000 * medians[name]:.0f}",
                f"{1000 * min(seconds):.0f} to {1000 * max(seconds):.0f}",
                f"{medians[PEER] / medians[name]:.2f}x",
                f"{before / medians[name]:.2f}x" if before else "",
            ]
            print(f"| {name} |", " | ".join(cells), "|")


def scale(trisect: Path, minute: Audio, scratch: Path) -> None:
    print("| job | minutes | CPU ms a minute | of which outside the kernel | peak MB |")
    print("| --- " * 5 + "|")
    wav = scratch / "long.wav"
    for minutes in (1, 10):
        write_wav(wav, minute, minutes)
        for name, commands in trisect_jobs(trisect, wav).items():
            user_before = os.times().children_user
            seconds, peak_mb = run(commands, scratch, watch=True)
            user_seconds = os.times().children_user - user_before
            times = " | ".join(f"{1000 * part / minutes:.0f}" for part in (seconds, user_seconds))
            print(f"| {name} | {minutes} | {times} | {peak_mb:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="recordings to make the minute from")
    parser.add_argument("--earlier", type=Path, help="another build of trisect to time beside it")
    parser.add_argument("--runs", type=int, default=7, help="times to run each command")
    parser.add_argument(
        "--long",
        action="store_true",
        help="also time and memory for one minute against ten",
    )
    parser.add_argument(
        "--no-callbacks",
        action="store_true",
        help="skip the two minutes of real-time playing",
    )
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    for tool in ("cargo", "opusenc", "opusdec"):
        if not shutil.which(tool):
            sys.exit(f"{tool} is not installed")

    os.environ.setdefault("TRISECT_SIMD", "avx2")
    minute = make_minute(arguments.folder)
    trisect = build("--package", "trisect")
    with tempfile.TemporaryDirectory() as scratch:
        wav = Path(scratch) / "minute.wav"
        write_wav(wav, minute, 1)
        compare(trisect, arguments.earlier, wav, minute, arguments.runs)
        if arguments.long:
            print()
            scale(trisect, minute, Path(scratch))
        if not arguments.no_callbacks:
            print(flush=True)
            load = build("--package", "trisect-lab", "--bin", "load")
            subprocess.run([load, wav], check=True)


if __name__ == "__main__":
    main()
