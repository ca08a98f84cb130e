"""Measures of a decoded sound against its original. Sounds are channels by samples, at 48 kHz."""

from functools import cache, cached_property
from pathlib import Path
from statistics import fmean
from typing import Any

import numba
import numpy as np
import numpy.typing as npt
import pesq
import soundfile
import soxr
import zimtohrli
from scipy.signal import welch

RATE = 48_000
PESQ_RATE = 16_000
# The 2f-model is defined on 16-bit files, whose rounding noise is its floor.
FULL_SCALE = 32_768
# A frequency counts as kept while its long-term level is within this of the original's.
BANDWIDTH_TOLERANCE_DB = 10
# Frequencies this far below the original's strongest are not counted as part of it.
BANDWIDTH_RANGE_DB = 80

Audio = npt.NDArray[np.float64]


def load(path: Path) -> Audio:
    """Reads a file of any rate in the form that the measures take."""
    samples, rate = soundfile.read(path, always_2d=True)
    if rate != RATE:
        samples = soxr.resample(samples, rate, RATE)
    return np.ascontiguousarray(samples.T)


def zimtohrli_mos(original: Audio, decoded: Audio) -> float:
    """Zimtohrli's mean opinion score, from 1 to 5, averaged over the channels."""
    pairs = zip(original, decoded, strict=True)
    return fmean(zimtohrli.mos_from_signals(wanted, got) for wanted, got in pairs)


@cache
def seabass_model() -> Any:
    """Loads the 2f-model so that it starts at once and does each stage only once.

    Its kernels are NumPy expressions, which Numba takes minutes to compile in every process and
    hardly speeds up, so they run as they are. Its stages are properties, which would be worked out
    afresh each time that a later stage reads them.
    """
    was_disabled = vars(numba.config)["DISABLE_JIT"]
    vars(numba.config)["DISABLE_JIT"] = True
    try:
        from seabass.core.models import mms
    finally:
        vars(numba.config)["DISABLE_JIT"] = was_disabled
    stages = mms.PeaqModelOutputVariables
    remembered = {
        name: cached_property(stage.fget)
        for name, stage in vars(stages).items()
        if isinstance(stage, property) and stage.fget
    }
    mms.PeaqModelOutputVariables = type(stages.__name__, (stages,), remembered)
    return mms.estimated_mean_mushra_score


def two_f(original: Audio, decoded: Audio) -> float:
    """The 2f-model's estimate of a MUSHRA score, from 0 to 100."""
    wanted, got = (
        np.clip(np.round(FULL_SCALE * sound), -FULL_SCALE, FULL_SCALE - 1)
        for sound in (original, decoded)
    )
    return float(seabass_model()(got, wanted, signal_dtype="int16"))


def wideband_pesq(original: Audio, decoded: Audio) -> float:
    """PESQ of the mono mix, from 1 to 4.64. It has a meaning only for speech."""
    wanted, got = (
        soxr.resample(sound.mean(axis=0), RATE, PESQ_RATE) for sound in (original, decoded)
    )
    return float(pesq.pesq(PESQ_RATE, wanted, got, "wb"))


def width_db(sound: Audio) -> Audio:
    """Side over mid in the octaves from 125 Hz to 16 kHz, with -30 dB standing for mono."""
    pair = np.stack([sound[0] + sound[1], sound[0] - sound[1]])
    hz, (mid, side) = welch(pair, RATE, nperseg=4096)
    octaves = [(hz >= low) & (hz < 2 * low) for low in 125 * 2 ** np.arange(7)]
    ratios = [side[octave].sum() / (mid[octave].sum() + 1e-30) for octave in octaves]
    return np.asarray(10 * np.log10(np.clip(ratios, 1e-3, 1e3)))


def width_error_db(original: Audio, decoded: Audio) -> float:
    """The error in the width of a stereo sound, averaged over the octaves."""
    return float(np.abs(width_db(decoded) - width_db(original)).mean())


def bandwidth_khz(original: Audio, decoded: Audio) -> float:
    """The highest frequency of the original that the decoded sound keeps."""
    hz, spectra = welch(np.stack([original, decoded]), RATE, nperseg=512)
    wanted, got = 10 * np.log10(spectra.sum(axis=1) + 1e-30)
    kept = (wanted > wanted.max() - BANDWIDTH_RANGE_DB) & (got > wanted - BANDWIDTH_TOLERANCE_DB)
    return float(hz[kept].max(initial=0)) / 1000
