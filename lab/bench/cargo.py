"""Builds the programs that the benchmarks run."""

import json
import os
import subprocess
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@cache
def build(*target: str) -> Path:
    """Builds a target in the release profile, or TRISECT_PROFILE's, and returns its executable."""
    profile = f"--profile={os.environ.get('TRISECT_PROFILE', 'release')}"
    command = ["cargo", "build", profile, "--quiet", "--message-format=json-render-diagnostics"]
    if features := os.environ.get("TRISECT_FEATURES"):
        command.append(f"--features={features}")
    messages = subprocess.check_output([*command, *target], cwd=ROOT, text=True)
    paths = [json.loads(line).get("executable") for line in messages.splitlines()]
    return Path([path for path in paths if path][-1])
