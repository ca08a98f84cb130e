"""Scores Trisect's codec beside Opus and MP3 on a folder of audio, and prints Markdown tables.

Each clip is coded at a rate per channel, decoded, and resampled to 48 kHz. Zimtohrli's MOS is
averaged over the channels, and ViSQOL judges the mono mix. Needs cargo, opus-tools, lame, ffmpeg
and the Python packages of tests/requirements.txt.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean

import librosa
import matplotlib.pyplot as plt
import numpy as np
import numpy.typing as npt
import soundfile
import zimtohrli
from cargo import build
from scipy.signal import welch
from speed import AUDIO_SUFFIXES
from visqol import VisqolApi

RATE = 48_000
MAX_KBPS = 256
# A frequency counts as kept while its long-term level is within this of the original's.
BANDWIDTH_TOLERANCE_DB = 10
# Frequencies this far below the original's strongest are not counted as part of it.
BANDWIDTH_RANGE_DB = 80
PEERS = ["Opus", "MP3"]
ABLATIONS = ["no-wavelets", "no-markov"]

Audio = npt.NDArray[np.float64]


@dataclass
class Score:
    """One clip through one codec at one rate."""

    mos: float
    visqol: float | None
    width_error_db: float | None
    bandwidth_khz: float
    budget_share: float


# By codec, kb/s a channel and clip.
Scores = dict[str, dict[int, dict[str, Score]]]


def run(*command: str | int | Path) -> str:
    """Returns the command's output. Its remarks are shown only if it fails."""
    result = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if result.returncode != 0:
        sys.exit(f"{command[0]} failed: {result.stderr.strip()}")
    return result.stdout


def transcode(codec: str, kbps: int, source: Path, decoded: Path, tools: dict[str, Path]) -> float:
    """Codes and decodes a WAV file, and returns the size of the coded file in bytes."""
    coded = decoded.with_suffix(".coded")
    if codec in ABLATIONS:
        return float(run(tools["ablation"], codec, kbps, source, decoded))
    if codec == "Opus":
        run("opusenc", "--quiet", "--cvbr", "--bitrate", kbps, source, coded)
        rate = soundfile.info(source).samplerate
        run("opusdec", "--quiet", "--float", "--rate", rate, coded, decoded)
    elif codec == "MP3":
        run("lame", "--quiet", "-b", kbps, source, coded)
        run("ffmpeg", "-v", "error", "-y", "-f", "mp3", "-i", coded, "-c:a", "pcm_f32le", decoded)
    else:
        resolution = codec.removeprefix("Trisect").strip().lower() or "standard"
        flags = ["--force", "--bitrate", str(kbps), "--resolution", resolution]
        run(tools["trisect"], "encode", source, "-o", coded, *flags)
        run(tools["trisect"], "decode", coded, "-o", decoded, "--force")
    return coded.stat().st_size


def load(path: Path) -> Audio:
    """Channels by samples, at 48 kHz."""
    return np.atleast_2d(librosa.load(path, sr=RATE, mono=False)[0]).astype(np.float64)


def align(decoded: Audio, original: Audio, may_lag: bool) -> Audio:
    """Cuts or pads to the original's length. At low rates MP3 does not record its delay."""
    length = original.shape[1]
    if may_lag:
        size = 2 * max(length, decoded.shape[1])
        spectra = [np.fft.rfft(signal.mean(axis=0), size) for signal in (decoded, original)]
        lag = np.fft.irfft(spectra[0] * spectra[1].conj())[: RATE // 4].argmax()
        decoded = decoded[:, lag:]
    decoded = np.pad(decoded, ((0, 0), (0, length)))[:, :length]
    return np.broadcast_to(decoded, original.shape)


def width_db(signal: Audio) -> Audio:
    """Side over mid in the octaves from 125 Hz to 16 kHz, with -30 dB standing for mono."""
    pair = np.stack([signal[0] + signal[1], signal[0] - signal[1]])
    hz, (mid, side) = welch(pair, RATE, nperseg=4096)
    octaves = [(hz >= low) & (hz < 2 * low) for low in 125 * 2 ** np.arange(7)]
    ratios = [side[octave].sum() / (mid[octave].sum() + 1e-30) for octave in octaves]
    return np.asarray(10 * np.log10(np.clip(ratios, 1e-3, 1e3)))


def bandwidth_khz(original: Audio, decoded: Audio) -> float:
    """The highest frequency of the original that the decoded clip keeps."""
    hz, spectra = welch(np.stack([original, decoded]), RATE, nperseg=512)
    wanted, got = 10 * np.log10(spectra.sum(axis=1) + 1e-30)
    kept = (wanted > wanted.max() - BANDWIDTH_RANGE_DB) & (got > wanted - BANDWIDTH_TOLERANCE_DB)
    return float(hz[kept].max(initial=0)) / 1000


def judge(original: Audio, decoded: Audio, budget_share: float, with_visqol: bool) -> Score:
    pairs = zip(original, decoded, strict=True)
    mos = fmean(zimtohrli.mos_from_signals(wanted, got) for wanted, got in pairs)
    visqol = width_error = None
    if with_visqol:
        api = VisqolApi()
        api.create(mode="audio")
        visqol = api.measure_from_arrays(original.mean(axis=0), decoded.mean(axis=0), RATE).moslqo
    if len(original) == 2:
        width_error = float(np.abs(width_db(decoded) - width_db(original)).mean())
    return Score(mos, visqol, width_error, bandwidth_khz(original, decoded), budget_share)


class Bench:
    """Codes clips, and scores each decoded sound only once however often the benchmark runs."""

    def __init__(self, scratch: Path, cache: Path, tools: dict[str, Path]) -> None:
        self.source, self.decoded = scratch / "source.wav", scratch / "decoded.wav"
        self.cache, self.tools = cache, tools
        cache.mkdir(parents=True, exist_ok=True)

    def score(self, clip: Path, codec: str, channel_kbps: int, with_visqol: bool) -> Score:
        samples, rate = soundfile.read(clip, always_2d=True)
        soundfile.write(self.source, samples, rate, "FLOAT")
        kbps = min(channel_kbps * samples.shape[1], MAX_KBPS)
        size = transcode(codec, kbps, self.source, self.decoded, self.tools)
        budget_share = 8 * size / (1000 * kbps * len(samples) / rate)
        original = load(self.source)
        decoded = align(load(self.decoded), original, may_lag=codec == "MP3")

        content = original.tobytes() + decoded.tobytes() + f"{budget_share} {with_visqol}".encode()
        entry = self.cache / f"{hashlib.sha256(content).hexdigest()}.json"
        if not entry.exists():
            score = judge(original, decoded, budget_share, with_visqol)
            entry.write_text(json.dumps(asdict(score)))
        return Score(**json.loads(entry.read_text()))


def print_table(title: str, columns: list[str], rows: dict[str, list[str]]) -> None:
    lines = [[title, *columns], ["---"] * (len(columns) + 1)]
    lines += [[name, *cells] for name, cells in rows.items()]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n")


def mean_of(values: list[float | None], form: str) -> str:
    known = [value for value in values if value is not None]
    return format(fmean(known), form) if known else ""


def report(scores: Scores, rates: list[int]) -> None:
    summaries: dict[str, Callable[[list[Score]], str]] = {
        "Zimtohrli MOS (worst clip)": lambda clips: (
            f"{fmean(clip.mos for clip in clips):.3f} ({min(clip.mos for clip in clips):.2f})"
        ),
        "ViSQOL": lambda clips: mean_of([clip.visqol for clip in clips], ".2f"),
        "width error, dB": lambda clips: mean_of([clip.width_error_db for clip in clips], ".1f"),
        "bandwidth, kHz": lambda clips: mean_of([clip.bandwidth_khz for clip in clips], ".1f"),
        "size over budget (largest)": lambda clips: (
            f"{fmean(clip.budget_share for clip in clips):.3f}"
            f" ({max(clip.budget_share for clip in clips):.3f})"
        ),
    }
    for title, summary in summaries.items():
        rows = {
            codec: [summary(list(by_rate[rate].values())) for rate in rates]
            for codec, by_rate in scores.items()
        }
        print_table(title, [str(rate) for rate in rates], rows)
    if {"Trisect", "Opus"} <= scores.keys():
        ours, theirs = scores["Trisect"], scores["Opus"]
        rows = {
            clip: [f"{ours[rate][clip].mos:.2f} / {theirs[rate][clip].mos:.2f}" for rate in rates]
            for clip in ours[rates[0]]
        }
        print_table("MOS, Trisect / Opus", [str(rate) for rate in rates], rows)


def plot(scores: Scores, rates: list[int], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    for (codec, by_rate), marker in zip(scores.items(), "os^vD<>", strict=False):
        by_clip = [[score.mos for score in by_rate[rate].values()] for rate in rates]
        (line,) = axes.plot(rates, np.mean(by_clip, axis=1), marker=marker, label=codec)
        axes.plot(rates, np.min(by_clip, axis=1), ":", color=line.get_color())
    axes.set(xscale="log", xlabel="kb/s a channel", ylabel="Zimtohrli MOS (dotted: worst clip)")
    axes.set_xticks(rates, [str(rate) for rate in rates])
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=120)


def main() -> None:
    codecs = ["Trisect", "Trisect Live", "Trisect Fine", *PEERS, *ABLATIONS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="mono or stereo clips of a few seconds each")
    parser.add_argument("--rates", type=int, nargs="+", default=[16, 32, 48], help="kb/s a channel")
    parser.add_argument("--codecs", nargs="+", choices=codecs, default=["Trisect", *PEERS])
    parser.add_argument("--visqol", type=int, nargs="*", help="only at these rates: it is slow")
    parser.add_argument("--plot", type=Path, help="where to draw MOS against rate")
    options = parser.parse_args()
    clips = sorted(p for p in options.folder.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES)
    if not clips:
        sys.exit(f"{options.folder}: holds no audio")

    tools = {"trisect": build("-p", "trisect")}
    if set(options.codecs) & set(ABLATIONS):
        tools["ablation"] = build("-p", "trisect-lab", "--bin", "codec_ablation")
    visqol_rates = options.rates if options.visqol is None else options.visqol
    scores: Scores = {codec: {} for codec in options.codecs}
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), tools["trisect"].parent / "codec-scores", tools)
        for codec, by_rate in scores.items():
            for rate in options.rates:
                print(f"{codec} at {rate} kb/s a channel", file=sys.stderr)
                by_rate[rate] = {
                    clip.stem: bench.score(clip, codec, rate, rate in visqol_rates)
                    for clip in clips
                }
    report(scores, options.rates)
    if options.plot:
        plot(scores, options.rates, options.plot)


if __name__ == "__main__":
    main()
