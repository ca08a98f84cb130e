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
def piece(target, tmp_path_factory):
    """The first four seconds of the demo's piece, as samples by channels."""
    folder = tmp_path_factory.mktemp("demo")
    subprocess.run([target / "debug" / "trisect", "demo", "-o", folder], check=True)
    audio, rate = soundfile.read(folder / "demo.wav", frames=4 * RATE, dtype="float32")
    assert (audio.shape, rate) == ((4 * RATE, 2), RATE)
    return audio


def largest_difference(first, second):
    assert first.shape == second.shape
    assert np.abs(first).max() > 0.01, "silence proves nothing"
    return np.abs(first - second).max()
