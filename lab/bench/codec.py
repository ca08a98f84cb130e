"""Scores Trisect's codings beside Opus and MP3 on a folder of audio, and prints Markdown tables.

Each clip is coded at a rate per channel, decoded, resampled to 48 kHz and scored by the measures of
quality.py. A clip whose name starts with "speech" gets PESQ too. Needs opus-tools, for MP3 lame and
ffmpeg, and the Python packages of tests/requirements.txt.
"""

import argparse
import hashlib
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
import quality
import soundfile
from cargo import ROOT, build
from quality import Audio

AUDIO_SUFFIXES = {".aif", ".aiff", ".flac", ".mp3", ".ogg", ".wav"}
MAX_KBPS = 256
PEERS = {"Opus": "opusenc", "MP3": "lame"}
CODINGS = ["joint", "layered"]


@dataclass(frozen=True)
class Measure:
    title: str
    judge: Callable[[Audio, Audio], float]
    decimals: int
    worst: Callable[[Sequence[float]], float] = min


MEASURES = {
    "2f": Measure("2f-model", quality.two_f, 1),
    "zimtohrli": Measure("Zimtohrli MOS", quality.zimtohrli_mos, 3),
    "pesq": Measure("PESQ", quality.wideband_pesq, 2),
    "width": Measure("Width error, dB", quality.width_error_db, 1, max),
    "bandwidth": Measure("Bandwidth, kHz", quality.bandwidth_khz, 1),
}
# The measures that also get a table with a row for each clip.
BY_CLIP = ["2f", "zimtohrli", "pesq"]

# By measure, with "size" for the file's size over the budget.
Score = dict[str, float]
# By codec, kb/s a channel and clip.
Scores = dict[str, dict[int, dict[str, Score]]]


def run(*command: str | int | Path) -> str:
    """Returns the command's output. Its remarks are shown only if it fails."""
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"{command[0]} failed: {result.stderr.strip()}")
    return result.stdout


@cache
def peer_version(peer: str) -> str:
    return run(PEERS[peer], "--version")


def align(decoded: Audio, original: Audio, may_lag: bool) -> Audio:
    """Cuts or pads to the original's length. At low rates MP3 does not record its delay."""
    length = original.shape[1]
    if may_lag:
        size = 2 * max(length, decoded.shape[1])
        spectra = [np.fft.rfft(signal.mean(axis=0), size) for signal in (decoded, original)]
        lag = np.fft.irfft(spectra[0] * spectra[1].conj())[: quality.RATE // 4].argmax()
        decoded = decoded[:, lag:]
    decoded = np.pad(decoded, ((0, 0), (0, length)))[:, :length]
    return np.broadcast_to(decoded, original.shape)


@dataclass
class Bench:
    """Codes and scores clips. A peer codes a clip only once, and a sound is scored only once."""

    trisect: Path
    scratch: Path
    cache: Path
    encode_flags: Sequence[str] = ()

    def transcode(self, clip: Path, codec: str, kbps: int) -> tuple[Audio, float]:
        """Returns the decoded clip, and the coded file's size over the budget."""
        source, coded, decoded = (self.scratch / name for name in ["in.wav", "coded", "out.wav"])
        samples, rate = soundfile.read(clip, always_2d=True)
        soundfile.write(source, samples, rate, "FLOAT")
        if codec == "Opus":
            run("opusenc", "--quiet", "--cvbr", "--bitrate", kbps, source, coded)
            run("opusdec", "--quiet", "--float", "--rate", rate, coded, decoded)
        elif codec == "MP3":
            run("lame", "--quiet", "-b", kbps, source, coded)
            run("ffmpeg", "-y", "-f", "mp3", "-i", coded, "-c:a", "pcm_f32le", decoded)
        else:
            # Joint is the default, and a build of release 1 has no flag to ask for it.
            flags = [*self.encode_flags, *([] if codec == "Joint" else ["--coding", codec.lower()])]
            run(self.trisect, "encode", source, "-o", coded, "--force", "--bitrate", kbps, *flags)
            run(self.trisect, "decode", coded, "-o", decoded, "--force")
        return quality.load(decoded), 8 * coded.stat().st_size / (1000 * kbps * len(samples) / rate)

    def score(self, clip: Path, codec: str, channel_kbps: int, measures: Sequence[str]) -> Score:
        """Scores one clip by those of `measures` that apply to it."""
        original = quality.load(clip)
        kbps = min(channel_kbps * len(original), MAX_KBPS)
        applies = {"pesq": clip.stem.startswith("speech"), "width": len(original) == 2}
        wanted = [measure for measure in measures if applies.get(measure, True)]
        transcoded = cache(lambda: self.transcode(clip, codec, kbps))

        digest = hashlib.sha256(clip.read_bytes() + Path(quality.__file__).read_bytes())
        if codec in PEERS:
            digest.update(f"{peer_version(codec)} {kbps}".encode())
        else:
            digest.update(transcoded()[0].tobytes() + str(transcoded()[1]).encode())
        entry = self.cache / f"{digest.hexdigest()}.json"
        score: Score = json.loads(entry.read_text()) if entry.exists() else {}
        if not score.keys() >= {"size", *wanted}:
            decoded, score["size"] = transcoded()
            decoded = align(decoded, original, may_lag=codec == "MP3")
            for measure in set(wanted) - score.keys():
                score[measure] = MEASURES[measure].judge(original, decoded)
            self.cache.mkdir(parents=True, exist_ok=True)
            entry.write_text(json.dumps(score))
        return {measure: score[measure] for measure in ["size", *wanted]}


def print_table(title: str, columns: Sequence[object], rows: dict[str, list[str]]) -> None:
    lines = [[title, *map(str, columns)], ["---"] * (len(columns) + 1)]
    lines += [[name, *cells] for name, cells in rows.items()]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n")


def values_of(clips: dict[str, Score], measure: str) -> list[float]:
    return [score[measure] for score in clips.values() if measure in score]


def report(scores: Scores, rates: list[int]) -> None:
    clips = next(iter(scores.values()))[rates[0]]
    forms = {name: (each.title, each.decimals, each.worst) for name, each in MEASURES.items()}
    forms["size"] = ("Size over budget", 3, max)
    for name, (title, decimals, worst) in forms.items():
        if not values_of(clips, name):
            continue
        rows = {
            codec: [
                f"{fmean(values):.{decimals}f} ({worst(values):.{decimals}f})"
                for values in (values_of(by_rate[rate], name) for rate in rates)
            ]
            for codec, by_rate in scores.items()
        }
        print_table(f"{title}, mean (worst clip)", rates, rows)
        if name in BY_CLIP:
            rows = {
                clip: [
                    " / ".join(f"{each[rate][clip][name]:.{decimals}f}" for each in scores.values())
                    for rate in rates
                ]
                for clip, score in clips.items()
                if name in score
            }
            print_table(f"{title}, {' / '.join(scores)}", rates, rows)


def plot(scores: Scores, rates: list[int], path: Path) -> None:
    import matplotlib.pyplot as plt  # Slow to import, and seldom needed.

    figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    for axes, name in zip(panels, ["2f", "zimtohrli"], strict=True):
        for (codec, by_rate), marker in zip(scores.items(), "os^v", strict=False):
            by_clip = [values_of(by_rate[rate], name) for rate in rates]
            (line,) = axes.plot(rates, np.mean(by_clip, axis=1), marker=marker, label=codec)
            axes.plot(rates, np.min(by_clip, axis=1), ":", color=line.get_color())
        axes.set(xscale="log", xlabel="kb/s a channel")
        axes.set_title(f"{MEASURES[name].title} (dotted: worst clip)")
        axes.set_xticks(rates, [str(rate) for rate in rates])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    panels[0].legend()
    figure.savefig(path, dpi=110)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="mono or stereo clips of a few seconds each")
    add("--clips", nargs="+", default=[""], help="only those whose names hold one of these words")
    add("--rates", type=int, nargs="+", default=[16, 32, 48], help="kb/s a channel")
    add("--coding", nargs="*", choices=CODINGS, default=["joint"])
    add("--peers", nargs="*", choices=PEERS, default=["Opus"])
    add("--measures", nargs="+", choices=MEASURES, default=list(MEASURES))
    add("--trisect", type=Path, help="the command-line program, in place of building it")
    add("--encode-flags", type=shlex.split, default=[], help='such as ="--resolution live"')
    add("--cache", type=Path, default=ROOT / "target" / "codec-scores", help="a folder for scores")
    add("--json", type=Path, help="where to write every score")
    add("--plot", type=Path, help="where to draw the 2f-model and Zimtohrli against rate")
    options = parser.parse_args()
    if not options.coding and not options.peers:
        parser.error("name a coding or a peer")
    if options.plot and not {"2f", "zimtohrli"} <= set(options.measures):
        parser.error("--plot needs the measures 2f and zimtohrli")
    return options


def main() -> None:
    options = parse_options()
    clips = [
        path
        for path in sorted(options.folder.rglob("*"))
        if path.suffix.lower() in AUDIO_SUFFIXES
        and any(word in path.stem for word in options.clips)
    ]
    if not clips:
        sys.exit(f"{options.folder}: holds no such audio")

    trisect = options.trisect or build("-p", "trisect")
    scores: Scores = {codec: {} for codec in [*map(str.title, options.coding), *options.peers]}
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(trisect, Path(scratch), options.cache, options.encode_flags)
        for codec, by_rate in scores.items():
            for rate in options.rates:
                print(f"{codec} at {rate} kb/s a channel", file=sys.stderr)
                by_rate[rate] = {
                    str(clip.relative_to(options.folder).with_suffix("")): bench.score(
                        clip, codec, rate, options.measures
                    )
                    for clip in clips
                }
    report(scores, options.rates)
    if options.json:
        options.json.write_text(json.dumps(scores))
    if options.plot:
        plot(scores, options.rates, options.plot)


if __name__ == "__main__":
    main()
