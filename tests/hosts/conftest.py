"""The fixtures live in hosting.py, since two folders cannot both import a conftest."""

from hosting import cli, piece, target, vst3  # noqa: F401
