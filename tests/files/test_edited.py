"""Files that were trimmed, joined, cut short or damaged after they were written."""

from pathlib import Path

import numpy as np
import pytest
from media import (
    JUDGES,
    RATE,
    assert_agree,
    by_ffmpeg,
    by_trisect,
    convert,
    load,
    noise,
    refused,
    trisect,
    worst_snr_db,
)

CODECS = {
    "flac": "flac",
    "oga": "flac",
    "ogg": "libvorbis",
    "opus": "libopus",
    "mp3": "libmp3lame",
    "aac": "aac",
    "m4a": "aac",
    "mka": "flac",
    "webm": "libopus",
    "caf": "alac",
}
# Small pages and clusters, so that a short file has several.
SMALL = {"ogg": "-page_duration 100000", "mka": "-cluster_time_limit 100"}
SMALL |= {"oga": SMALL["ogg"], "opus": SMALL["ogg"], "webm": SMALL["mka"]}


def whole(extension):
    options = f"-c:a {CODECS[extension]} {SMALL.get(extension, '')}"
    if extension == "m4a":
        options += " -movflags faststart"
    return convert([("", noise(mask=0x4, frames=RATE), options, f"whole.{extension}")])[0]


@pytest.mark.parametrize("extension", CODECS)
def test_trimmed_by_stream_copy(extension):
    source, copy = whole(extension), f"-c copy {SMALL.get(extension, '')}"
    trims = [("", "-ss 0.4"), ("-ss 0.45", ""), ("", "-t 0.5"), ("-ss 0.23", "-t 0.5")]
    jobs = [
        (seek, source, f"{copy} {cut}", f"{n}.{extension}") for n, (seek, cut) in enumerate(trims)
    ]
    paths = convert(jobs)
    for path, (seek, cut), theirs in zip(paths, trims, by_ffmpeg(paths), strict=True):
        # FFmpeg plays what an Ogg stream has before its start, and the padding of an M4A file.
        has_lead_in = seek and extension in ("oga", "ogg", "opus")
        has_stale_length = extension == "flac" and "-t" in cut
        ours = by_trisect(path, "stream copy" if has_lead_in or has_stale_length else None).samples
        surplus = len(theirs.samples) - len(ours)
        if has_lead_in and not cut:
            assert len(ours) == round(0.55 * RATE)
        elif not has_lead_in:
            assert surplus == 0 or (extension == "m4a" and 0 < surplus < 1024), path
        start = surplus if has_lead_in else 0
        assert worst_snr_db(ours, theirs.samples[start : start + len(ours)]) > 90, path


def test_moved_to_another_container():
    source = noise(frames=72_000)
    options = {"a.webm": "-c:a libopus", "b.webm": "-c:a libvorbis", "c.mka": "-c:a alac"}
    convert([("", source, how, path) for path, how in options.items()])
    moves = [("a.webm", "a.opus"), ("a.webm", "a.mp4"), ("b.webm", "b.ogg"), ("c.mka", "c.m4a")]
    paths = convert([("", old, "-c copy", new) for old, new in moves])
    assert_agree(paths[:2], options=JUDGES["libopus"])
    assert_agree(["b.ogg"])
    # FFmpeg itself drops the last packet of this one.
    assert worst_snr_db(by_trisect("c.m4a").samples, load(source).samples) > 90


def test_a_short_ogg_that_was_trimmed_keeps_its_end():
    (source,) = convert([("", noise(frames=24_000), "-c:a libvorbis", "a.ogg")])
    (cut,) = convert([("-ss 0.3", source, "-c copy", "cut.ogg")])
    whole, ours = by_trisect(source).samples, by_trisect(cut).samples
    assert worst_snr_db(ours[: len(whole)], whole) > 130


@pytest.mark.parametrize("extension", ["flac", "ogg", "opus", "mp3", "aac", "webm"])
def test_joined_end_to_end(extension):
    source = whole(extension)
    Path("joined").write_bytes(2 * Path(source).read_bytes())
    once, twice = by_trisect(source).samples, by_trisect("joined").samples
    assert len(twice) == 2 * len(once)
    assert worst_snr_db(twice[: len(once)], once) > 130


@pytest.mark.parametrize(("extension", "words"), [("m4a", "second MP4"), ("caf", "second rec")])
def test_a_joined_file_that_is_not_followed_is_mentioned(extension, words):
    Path("joined").write_bytes(2 * Path(whole(extension)).read_bytes())
    assert len(by_trisect("joined", words).samples) == RATE


@pytest.mark.parametrize("extension", CODECS)
def test_a_cut_is_never_silent(extension):
    data = Path(whole(extension)).read_bytes()
    for share in (0.55, 0.7, 0.9):
        Path("cut").write_bytes(data[: int(share * len(data))])
        if extension == "aac":
            by_trisect("cut", "may be cut short")
        else:
            refused("cut", "cut short")


@pytest.mark.parametrize("extension", ["flac", "oga", "ogg", "opus", "mka", "mp3", "webm"])
def test_a_hole_is_reported_and_the_rest_stays_in_place(extension):
    source = whole(extension)
    data = bytearray(Path(source).read_bytes())
    data[len(data) * 3 // 5 : len(data) * 3 // 5 + 600] = bytes(600)
    Path("bad").write_bytes(data)
    refused("bad", "damaged at 0:00.")
    assert trisect("mix bad --bypass --salvage -o kept.wav").returncode == 3
    kept, expected = load("kept.wav").samples, by_trisect(source).samples
    # Matroska's times are in milliseconds.
    tolerance = 2 * RATE // 1000 if extension in ("mka", "webm") else 0
    assert abs(len(kept) - len(expected)) <= tolerance
    assert np.array_equal(kept[:12_000], expected[:12_000])
    assert worst_snr_db(kept[-2_000:], expected[-2_000:]) > 30
