"""Scores the Layered coding and prints its figures for docs/figures/codec.md.

The folder holds mixtures.tsv with stems/, bands/ with drums.flac and pitched.flac for each song,
and music/ with clips. Needs opus-tools and the Python packages of tests/requirements.txt.
"""

import argparse
import json
import statistics
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import quality
import soundfile
import speed
from bands import read_songs
from cargo import ROOT, build
from codec import Bench, print_table, run
from mixtures import RATE, Audio, read_mixtures, sdr_db

LAYERS = ["tonal", "transient", "residual"]
RESOLUTIONS = ["live", "standard", "fine"]
# The budgets of the mono mixtures, and those of the clips for each channel.
LAYER_KBPS = [32, 64]
CHANNEL_KBPS = [16, 32, 48]
ABLATION_CHANNEL_KBPS = [16, 32]
TOP_CHANNEL_KBPS = 128
MAPS_CHANNEL_KBPS = 32
CLICK_KBPS = 24
CLICK_RATE = 48_000
OCTAVES_HZ = 62.5 * 2 ** np.arange(8)
SPEED_RUNS = 3
MAPS = {"ridges": "Ridge map", "chains": "Chains of nonzero bins", "trees": "Wavelet trees"}


@dataclass
class Tools:
    """The programs, and a folder for their files."""

    trisect: Path
    ablation: Path
    scratch: Path

    def write(self, sound: Audio, rate: int) -> Path:
        soundfile.write(self.scratch / "in.wav", sound, rate, "FLOAT")
        return self.scratch / "in.wav"

    def separate(self, source: Path, resolution: str) -> Audio:
        run(
            self.trisect, "split", source, "-o", self.scratch, "--force", "--resolution", resolution
        )
        return np.array([soundfile.read(source.with_suffix(f".{name}.wav"))[0] for name in LAYERS])

    def encode(self, source: Path, kbps: int, *flags: str) -> Path:
        coded = source.with_suffix(".tri")
        run(self.trisect, "encode", source, "-o", coded, "--force", "--bitrate", kbps, *flags)
        return coded

    def encode_without(self, tool: str | None, source: Path, kbps: int) -> Path:
        if tool is None:
            return self.encode(source, kbps, "--coding", "layered")
        run(self.ablation, "without", tool, source, kbps, source.with_suffix(".tri"))
        return source.with_suffix(".tri")

    def decode(self, coded: Path, *flags: str) -> Path:
        run(self.trisect, "decode", coded, "-o", self.scratch / "out.wav", "--force", *flags)
        return self.scratch / "out.wav"

    def decode_layers(self, coded: Path) -> Audio:
        return np.array([soundfile.read(self.decode(coded, "--layer", name))[0] for name in LAYERS])


def octave_levels_db(sound: Audio) -> Audio:
    powers, hz = np.abs(np.fft.rfft(sound)) ** 2, np.fft.rfftfreq(len(sound), 1 / RATE)
    octaves = [powers[(hz >= low) & (hz < 2 * low)].sum() for low in OCTAVES_HZ]
    return np.asarray(10 * np.log10(np.add(octaves, 1e-30)))


def print_layers(tools: Tools, title: str, songs: list[Audio], resolution: str) -> None:
    """SDR against the true parts, and how the residual's octaves differ from the separator's."""
    codings = {f"Layered, {kbps} kb/s": (kbps, "layered") for kbps in LAYER_KBPS}
    codings[f"Joint, {LAYER_KBPS[-1]} kb/s"] = (LAYER_KBPS[-1], "joint")
    scores: dict[str, list[Audio]] = {name: [] for name in ["The separator", *codings]}
    for parts in songs:
        source = tools.write(parts.sum(axis=0), RATE)
        results = {"The separator": tools.separate(source, resolution)}
        for name, (kbps, coding) in codings.items():
            coded = tools.encode(source, kbps, "--coding", coding, "--resolution", resolution)
            results[name] = tools.decode_layers(coded)
        wanted_db = octave_levels_db(results["The separator"][2])
        for name, layers in results.items():
            errors_db = np.abs(octave_levels_db(layers[2]) - wanted_db)
            scores[name].append(np.r_[sdr_db(parts[:2], layers[:2]), errors_db])
    rows = {}
    for name, by_song in scores.items():
        sdrs, errors_db = np.hsplit(np.array(by_song), [2])
        cells = [*sdrs.mean(axis=0), errors_db.mean(), errors_db.mean(axis=0).max()]
        rows[name] = [f"{cell:.1f}" for cell in [*cells, errors_db.max()]]
    columns = [
        "tonal SDR",
        "transient SDR",
        "residual's error",
        "worst octave",
        "worst of any song",
    ]
    print_table(f"{title}, {resolution}, dB", columns, rows)


def print_quality(bench: Bench, clips: list[Path]) -> None:
    """The sum of the layers, beside Joint and Opus."""
    measures = {"2f": ("2f-model", 1), "zimtohrli": ("Zimtohrli", 2)}
    scores = {
        (codec, rate): [bench.score(clip, codec, rate, list(measures)) for clip in clips]
        for codec in ("Layered", "Joint", "Opus")
        for rate in CHANNEL_KBPS
    }
    for measure, (title, decimals) in measures.items():
        rows: dict[str, list[str]] = {}
        for (codec, _), by_clip in scores.items():
            values = [score[measure] for score in by_clip]
            cell = f"{statistics.fmean(values):.{decimals}f} ({min(values):.{decimals}f})"
            rows.setdefault(codec, []).append(cell)
        for rate in CHANNEL_KBPS:
            trios = zip(clips, scores["Layered", rate], scores["Opus", rate], strict=True)
            leads = [(own[measure] - opus[measure], clip.stem) for clip, own, opus in trios]
            least = -0.5 / 10**decimals
            losses = [f"{name} {lead:.{decimals}f}" for lead, name in sorted(leads) if lead < least]
            rows.setdefault("Layered behind Opus", []).append(", ".join(losses) or "on no clip")
        print_table(f"{title}, mean (worst clip) at kb/s a channel", CHANNEL_KBPS, rows)
    top = [bench.score(clip, "Layered", TOP_CHANNEL_KBPS, ["zimtohrli"]) for clip in clips]
    worst = min(score["zimtohrli"] for score in top)
    print(f"Zimtohrli at {TOP_CHANNEL_KBPS} kb/s a channel, worst clip: {worst:.3f}\n")


def print_maps(tools: Tools, clips: list[Path]) -> None:
    """What the maps' models save."""
    costs, file_bits = [], 0
    for clip in clips:
        sound, rate = soundfile.read(clip, always_2d=True)
        kbps = MAPS_CHANNEL_KBPS * sound.shape[1]
        coded = tools.encode(tools.write(sound, rate), kbps, "--coding", "layered")
        costs.append(json.loads(run(tools.ablation, "maps", coded)))
        file_bits += 8 * coded.stat().st_size
    rows = {}
    for key, title in MAPS.items():
        modelled, memoryless = np.sum([cost[key] for cost in costs], axis=0) / file_bits
        shares = [modelled, memoryless, 1 - modelled / memoryless]
        rows[title] = [f"{share:.1%}" for share in shares]
    title = f"Share of the file at {MAPS_CHANNEL_KBPS} kb/s a channel"
    print_table(title, ["with its model", "memoryless", "saving on the map"], rows)
    cosines, wavelets = np.sum([cost["transient"] for cost in costs], axis=0)
    print(f"Wavelets are {wavelets / (cosines + wavelets):.0%} of the transient coefficients.\n")


def pre_echo_db(tools: Tools, without: str | None) -> float:
    """How far coding raises the treble from 5 to 0.5 ms before clicks in a faint hiss."""
    rng, onsets = np.random.default_rng(1), range(9000, 90_000, 4243)
    clicks = 0.002 * rng.standard_normal(2 * CLICK_RATE)
    for onset in onsets:
        burst = 0.3 * rng.standard_normal(1000) * np.exp(-np.arange(1000) / 100)
        clicks[onset : onset + len(burst)] += burst
    coded = tools.encode_without(without, tools.write(clicks, CLICK_RATE), CLICK_KBPS)
    got, wanted = (
        np.sum([np.diff(sound[onset - 240 : onset - 24]) ** 2 for onset in onsets])
        for sound in (soundfile.read(tools.decode(coded))[0], clicks)
    )
    return float(10 * np.log10(got / wanted))


def print_ablations(
    tools: Tools, clips: list[Path], mixtures: list[Audio], songs: list[Audio]
) -> None:
    """What the encoder loses without each of its tools."""

    def two_f(without: str | None, clip: Path, channel_kbps: int) -> float:
        sound, rate = soundfile.read(clip, always_2d=True)
        source = tools.write(sound, rate)
        coded = tools.encode_without(without, source, channel_kbps * sound.shape[1])
        return quality.two_f(quality.load(clip), quality.load(tools.decode(coded)))

    def layers(without: str | None, parts: Audio) -> Audio:
        source = tools.write(parts.sum(axis=0), RATE)
        return tools.decode_layers(tools.encode_without(without, source, LAYER_KBPS[-1]))

    separated = [tools.separate(tools.write(song.sum(axis=0), RATE), "standard") for song in songs]
    rows = {}
    for without in [None, *run(tools.ablation, "tools").split()]:
        scores = [[two_f(without, clip, kbps) for clip in clips] for kbps in ABLATION_CHANNEL_KBPS]
        sdrs = [sdr_db(parts[:2], layers(without, parts)[:2]) for parts in mixtures]
        errors_db = [
            np.abs(octave_levels_db(layers(without, song)[2]) - octave_levels_db(wanted[2]))
            for song, wanted in zip(songs, separated, strict=True)
        ]
        cells = [*np.mean(scores, axis=1), *np.mean(sdrs, axis=0), np.mean(errors_db)]
        rows[without or "nothing"] = [f"{x:.1f}" for x in [*cells, pre_echo_db(tools, without)]]
    columns = [f"2f-model at {kbps}" for kbps in ABLATION_CHANNEL_KBPS]
    columns += ["tonal SDR", "transient SDR", "residual's error", "pre-echo"]
    print_table("Without", columns, rows)


def print_speed(tools: Tools, folder: Path) -> None:
    wav = tools.scratch / "minute.wav"
    speed.write_wav(wav, speed.make_minute(folder), 1)
    encode: speed.Command = [tools.trisect, "encode", wav, "-o", "a.tri", "--bitrate", speed.KBPS]
    jobs: dict[str, list[speed.Command]] = {
        "Opus": [
            ["opusenc", "--quiet", "--bitrate", speed.KBPS, wav, "a.opus"],
            ["opusdec", "--quiet", "a.opus", "a.wav"],
        ]
    }
    for coding in ("layered", "joint"):
        decode: speed.Command = [tools.trisect, "decode", "a.tri", "-o", "a.wav"]
        jobs[coding.title()] = [[*encode, "--coding", coding], decode]
    rounds = [
        [speed.run(job, tools.scratch)[0] for job in jobs.values()] for _ in range(SPEED_RUNS)
    ]
    times = dict(zip(jobs, np.median(rounds, axis=0), strict=True))
    rows = {name: [f"{1e3 * t:.0f}", f"{times['Opus'] / t:.2f}"] for name, t in times.items()}
    print_table("Encoding and decoding a minute of stereo", ["CPU ms", "speed against Opus"], rows)


def main() -> None:
    parts = ["layers", "quality", "maps", "ablations", "speed"]
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path)
    add("--parts", nargs="+", choices=parts, default=parts)
    add("--resolutions", nargs="+", choices=RESOLUTIONS, default=["standard"], help="for layers")
    add("--programs", type=Path, help="a folder with the two programs, in place of building them")
    add("--cache", type=Path, default=ROOT / "target" / "codec-scores", help="a folder for scores")
    options = parser.parse_args()
    if options.programs:
        programs = [options.programs.resolve() / name for name in ("trisect", "layered_ablation")]
    else:
        programs = [build("-p", "trisect"), build("-p", "trisect-lab", "--bin", "layered_ablation")]
    mixtures = list(read_mixtures(options.folder).values())
    bands = [np.array([song.pitched, song.drums]) for song in read_songs(options.folder)]
    clips = sorted((options.folder / "music").glob("*.flac"))

    with tempfile.TemporaryDirectory() as scratch:
        tools = Tools(programs[0], programs[1], Path(scratch))
        for resolution in options.resolutions if "layers" in options.parts else []:
            print_layers(tools, "Three-part mixtures", mixtures, resolution)
            print_layers(tools, "Bands", bands, resolution)
        if "quality" in options.parts:
            print_quality(Bench(tools.trisect, tools.scratch, options.cache), clips)
        if "maps" in options.parts:
            print_maps(tools, clips)
        if "ablations" in options.parts:
            print_ablations(tools, clips, mixtures, bands)
        if "speed" in options.parts:
            print_speed(tools, options.folder / "music")


if __name__ == "__main__":
    main()
