"""Measures every factory preset and every recipe of the manual on the job that it names.

FOLDER holds what layers.py, bands.py and instruments.py read, and clips in music/ whose names
start with their kind: speech, singing, pluck, sustained, piano, band, electronic, orchestra or
ambience. It fails if a preset or recipe does not do its job on the material that it is meant for.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import instruments
import numpy as np
import preset_jobs as jobs
import soundfile
import soxr
from bands import read_songs
from mixtures import RATE, Audio, read_mixtures
from preset_jobs import Figures, Flags

ANY = np.inf
CLICK_HZ, CRACK_HZ = (2_000, 4_500), (1_500, 3_000)


@dataclass(frozen=True)
class Trial:
    name: str
    flags: str
    material: str
    job: Callable[[Any, Flags], Figures]
    # The least and the most that some figures' means may be. A trial with none shows a limit.
    limits: dict[str, tuple[float, float]]


def read_clips(folder: Path, *kinds: str) -> list[Audio]:
    """The first channel of each clip of these kinds."""
    paths = [path for kind in kinds for path in sorted(folder.glob(f"music/{kind}*"))]
    clips = (soundfile.read(path, always_2d=True) for path in paths)
    return [soxr.resample(samples[:, 0], rate, RATE) for samples, rate in clips]


def read_materials(folder: Path) -> dict[str, list[Any]]:
    songs = read_songs(folder)
    if any(song.rate != RATE or song.drums.ndim != 1 for song in songs):
        sys.exit(f"{folder / 'bands'}: the songs must be mono at {RATE} Hz")
    kicks, snares = ([jobs.only(song, kicks) for song in songs] for kicks in (True, False))
    kicks, snares = ([song for song in kind if len(song.hits)] for kind in (kicks, snares))
    return {
        "drums alone": songs,
        "bands": songs,
        "kicks, drums alone": kicks,
        "kicks in bands": kicks,
        "snares, drums alone": snares,
        "snares in bands": snares,
        "three-part mixtures": list(read_mixtures(folder).values()),
        "solo voices and instruments": read_clips(folder, "singing", "sustained", "pluck", "piano"),
        "busy music": read_clips(folder, "band", "electronic", "orchestra", "ambience"),
        "speech": read_clips(folder, "speech"),
        "guitar": read_clips(folder, "pluck"),
        "voices": instruments.read_voices(folder) + read_clips(folder, "speech"),
        **{f"{name} notes": tracks for name, tracks in instruments.read_tracks(folder).items()},
    }


def preset_trials() -> Iterator[Trial]:
    def trial(name: str, material: str, job: Any, **limits: tuple[float, float]) -> Trial:
        named = {figure.replace("_", " "): span for figure, span in limits.items()}
        return Trial(name, f"--preset={name.lower().replace(' ', '-')}", material, job, named)

    mixtures, solos = "three-part mixtures", "solo voices and instruments"
    kept = (-1, 1)
    yield trial("Neutral", "busy music", jobs.unchanged, largest_error=(0, 0))
    yield trial("More Attack", "drums alone", jobs.envelope, contrast=(4, ANY))
    yield trial("More Attack", "bands", jobs.drums_in_band)
    yield trial("Soften Clicks", mixtures, jobs.three_parts, clicks=(-ANY, -9), notes=kept)
    yield trial("Soften Clicks", "bands", jobs.drums_in_band)
    yield trial("Less Breath and Hiss", solos, jobs.hiss, SNR_gained=(3, ANY))
    yield trial("Less Breath and Hiss", "speech", jobs.hiss)
    yield trial("Less Breath and Hiss", "busy music", jobs.hiss)
    yield trial("More Air", mixtures, jobs.three_parts, noise=(4, ANY), notes=kept, clicks=kept)
    gone = (-ANY, -12)
    yield trial("Tones Only", mixtures, jobs.three_parts, notes=kept, clicks=gone, noise=gone)
    yield trial("Tones Only", "bands", jobs.drums_in_band)
    yield trial("Tighter Drums", "drums alone", jobs.envelope, attacks=(-2, 1), contrast=(4, ANY))
    yield trial("Tighter Drums", "bands", jobs.drums_in_band)
    yield trial(
        "Low-Rate Preview", "busy music", partial(jobs.like_a_file, kbps=24), SNR_less_the_file=kept
    )
    yield trial(
        "What the Codec Drops",
        "busy music",
        jobs.completes_the_stream,
        left_with_the_stream=(-ANY, -100),
    )
    for name, drum, hertz in (
        ("Kick Click", "kicks", CLICK_HZ),
        ("Snare Crack", "snares", CRACK_HZ),
    ):
        job = partial(jobs.hits_in_range, hertz=hertz)
        yield trial(
            name, f"{drum}, drums alone", partial(job, alone=True), attacks=(5, ANY), tails=(-1, 3)
        )
        yield trial(name, f"{drum} in bands", partial(job, alone=False), notes=kept)
    yield trial("De-Ess", "speech", jobs.sibilants, sibilants=(-ANY, -5), vowels=(-3, 0))
    yield trial("Less Pick Noise", "guitar", jobs.picks, picks=(-ANY, -4), strings=(-1.5, 0))
    yield trial("Wider Air", mixtures, jobs.spread, noise=(3, ANY), notes=kept, clicks=kept)
    job = partial(jobs.hits_in_range, hertz=jobs.LOW_END)
    yield trial(
        "Tight Low End",
        "kicks, drums alone",
        partial(job, alone=True),
        attacks=(-1, 3),
        tails=(-ANY, -3),
    )
    yield trial("Tight Low End", "kicks in bands", partial(job, alone=False))
    for name, family in (("Bass", "bass"), ("Guitar", "guitar"), ("Piano", "keys")):
        notes, job = f"{family} notes", partial(instruments.shaped_notes)
        yield trial(f"More {name} Attack", notes, job, contrast=(3, ANY), spill=(-1, 2.2))
        yield trial(f"Less {name} Attack", notes, job, contrast=(-9, -3), spill=(-2.2, 1))
    yield trial(
        "Mouth Clicks", "voices", instruments.mouth_clicks, ticks=(-ANY, -6), consonants=kept
    )
    yield trial("Plosives", "voices", instruments.plosives, pops=(-ANY, -6), voice=kept)
    for material in (solos, "voices", "busy music"):
        yield trial("Remove Hiss", material, jobs.hiss, SNR_gained=(2, ANY))


def recipe_trials() -> Iterator[Trial]:
    mixtures, solos = "three-part mixtures", "solo voices and instruments"
    snap = "--transient-gain=6 --transient-length=20"
    yield Trial("More snap", snap, "drums alone", jobs.envelope, {"contrast": (4, ANY)})
    yield Trial("More snap", snap, "bands", jobs.drums_in_band, {"all notes": (-1, 1)})
    yield Trial("Less hiss", "--mute=residual", solos, jobs.hiss, {"SNR gained": (3, ANY)})
    yield Trial("Less hiss", "--mute=residual", "busy music", jobs.hiss, {})
    pad = "--resolution=fine --solo=tonal --keep=1"
    limits = {"notes": (-1.0, 1.0), "clicks": (-ANY, -12), "noise": (-ANY, -12)}
    yield Trial("A pad from anything", pad, mixtures, jobs.three_parts, limits)
    yield Trial("A pad from anything", pad, "bands", jobs.drums_in_band, {})
    limits = {"notes": (-1, 1), "clicks": (-ANY, -12)}
    yield Trial("Reverb on the notes only", "--solo=tonal", mixtures, jobs.three_parts, limits)
    for kbps, span in ((64, (15, ANY)), (6, (0, 10))):
        name = f"A stream that falls apart, {kbps} kb/s"
        yield Trial(name, f"--bitrate={kbps}", "busy music", jobs.stream, {"SNR": span})
    remix = "--bitrate=64 --transient-gain=6"
    yield Trial(
        "Remix a stream", remix, mixtures, jobs.three_parts, {"clicks": (4, ANY), "notes": (-1, 1)}
    )
    yield Trial("Remix a stream, Joint", f"{remix} --coding=joint", mixtures, jobs.three_parts, {})
    yield Trial(
        "Drums on one side", f"{snap} --stereo-link=0", "bands", jobs.pumping, {"pumping": (0, 0.5)}
    )
    yield Trial("Drums on one side, linked", snap, "bands", jobs.pumping, {})
    loud = "--transient-gain=12 --eq=high-shelf:2000:0.7:6,6,6"
    for material in (solos, "busy music"):
        yield Trial("A fair comparison", loud, material, jobs.matching, {"error": (0, 0.5)})


def report(trial: Trial, material: list[Any]) -> bool:
    """Prints a row of the table, and returns whether the trial's limits hold."""
    if not material:
        sys.exit(f"the folder has no {trial.material}")
    results = [trial.job(item, trial.flags.split()) for item in material]
    columns = {name: np.array([figures[name] for figures in results]) for name in results[0]}
    holds = all(low <= columns[name].mean() <= high for name, (low, high) in trial.limits.items())
    texts = [
        f"{name} {values.mean():+.1f}"
        + (f" ({values.min():+.1f} to {values.max():+.1f})" if len(values) > 1 else "")
        for name, values in columns.items()
    ]
    verdict = ("yes" if holds else "NO") if trial.limits else ""
    print(
        f"| {trial.name} | {trial.material} ({len(material)}) | {'; '.join(texts)} | {verdict} |",
        flush=True,
    )
    return holds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("words", nargs="*", help="run only what has one of these in its name")
    arguments = parser.parse_args()
    materials = read_materials(arguments.folder)
    print("| | material (clips) | dB: mean (range) | does its job |\n| --- | --- | --- | --- |")
    verdicts = [
        report(trial, materials[trial.material])
        for trial in (*preset_trials(), *recipe_trials())
        if any(word.lower() in trial.name.lower() for word in arguments.words or [""])
    ]
    sys.exit(0 if verdicts and all(verdicts) else 1)


if __name__ == "__main__":
    main()
