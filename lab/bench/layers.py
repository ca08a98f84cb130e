"""Scores Trisect's layers beside the offline peers, on a folder with mixtures.tsv and stems/."""

import argparse
from pathlib import Path

import numpy as np
import soxr
from mixtures import RATE, Audio, read_mixtures, sdr_db
from separators import MODES, Separator, librosa_hpss, trisect, two_stage_fuzzy

TRISECT = MODES | {
    "Standard, Viterbi": trisect("--selection", "viterbi"),
    "Standard, Paper": trisect("--model", "paper"),
    "Standard, Top 6%": trisect("--selection", "top"),
}
PEERS: dict[str, Separator] = {"librosa HPSS": librosa_hpss, "two-stage fuzzy": two_stage_fuzzy}


def score(separator: Separator, mixtures: list[Audio], rate: int = RATE) -> Audio:
    """SDR by mixture and layer."""
    return np.array([sdr_db(parts, separator(parts.sum(axis=0), rate)) for parts in mixtures])


def print_row(name: str, scores: Audio) -> None:
    layers = " | ".join(f"{layer:.1f}" for layer in scores.mean(axis=0))
    print(f"| {name} | {layers} | {scores.mean():.2f} |", flush=True)


def print_invariance(mixtures: list[Audio]) -> None:
    """Standard resolution at other levels and sample rates."""
    for peak_db in (0, -60):
        gains = [10 ** (peak_db / 20) / np.abs(parts.sum(axis=0)).max() for parts in mixtures]
        scaled = [parts * gain for parts, gain in zip(mixtures, gains, strict=True)]
        print_row(f"Standard, peaks at {peak_db} dBFS", score(trisect(), scaled))
    for rate in (22_050, 32_000, 48_000, 96_000, 192_000):
        resampled = [soxr.resample(parts.T, RATE, rate).T for parts in mixtures]
        print_row(f"Standard at {rate} Hz", score(trisect(), resampled, rate))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-peers", action="store_true", help="they take most of the time")
    parser.add_argument("--invariance", action="store_true", help="also other levels and rates")
    arguments = parser.parse_args()
    mixtures = read_mixtures(arguments.folder)
    peers = {} if arguments.no_peers else PEERS

    print("| SDR, dB | tonal | transient | residual | mean |\n| --- | --- | --- | --- | --- |")
    scores = {}
    for name, separator in (TRISECT | peers).items():
        scores[name] = score(separator, list(mixtures.values()))
        print_row(name, scores[name])
    if arguments.invariance:
        print_invariance(list(mixtures.values()))

    for peer in peers:
        leads = (scores["Standard"] - scores[peer]).mean(axis=1)
        losses = [
            f"{name} {lead:+.1f}" for name, lead in zip(mixtures, leads, strict=True) if lead < 0
        ]
        print(f"\nStandard leads {peer} by {leads.min():+.1f} to {leads.max():+.1f} dB.")
        print("It loses on:", ", ".join(losses) or "no mixture")


if __name__ == "__main__":
    main()
