"""What the real-host checks share.

Run `cargo build` and `cargo xtask bundle trisect-plugin --release` first.
"""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

ROOT = Path(__file__).parents[2]
RATE = 48_000
NULL = 1e-6  # -120 dBFS


@pytest.fixture(scope="session")
def target():
    command = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    metadata = subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return Path(json.loads(metadata.stdout)["target_directory"])


@pytest.fixture(scope="session")
def vst3(target, tmp_path_factory):
    """A copy of the bundle, away from the checkout."""
    folder = tmp_path_factory.mktemp("vst3")
    return shutil.copytree(target / "bundled" / "Trisect.vst3", folder / "Trisect.vst3")


@pytest.fixture
def cli(target, tmp_path):
    """Runs `trisect COMMAND` on audio, and returns the file whose name ends as given."""

    def run(audio, command, *flags, ending="out.wav"):
        source = tmp_path / "in.wav"
        soundfile.write(source, audio, RATE, subtype="FLOAT")
        output = tmp_path if command == "split" else tmp_path / "out.wav"
        program = target / "debug" / "trisect"
        subprocess.run([program, command, source, "-o", output, "--force", *flags], check=True)
        (path,) = tmp_path.glob(f"*{ending}")
        return soundfile.read(path, dtype="float32")[0]

    return run


@pytest.fixture(scope="session")
def piece():
    """Four stereo seconds of a chord, clicks and hiss, as samples by channels."""
    time = np.arange(4 * RATE)[:, None] / RATE
    chord = 0.1 * np.sin(2 * np.pi * 440 * time) + [0.04, 0.07] * np.sin(2 * np.pi * 1320 * time)
    envelope = 0.005 + 0.2 * np.exp(-((time + 0.1) % 0.25) / 0.001)
    noise = np.random.default_rng(1).standard_normal((len(time), 2))
    return (chord + envelope * noise).astype(np.float32)


def largest_difference(first, second):
    assert first.shape == second.shape
    assert np.abs(first).max() > 0.01, "silence proves nothing"
    return np.abs(first - second).max()
