"""Tags, chapters, pictures and time stamps as FFmpeg writes them, and as it reads ours."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from media import LAYOUTS, by_ffmpeg, chunks, convert, ffmpeg, load, noise, run, trisect

TAGS = {"title": "Größe 音", "artist": "Test Artist", "album": "A Record", "genre": "Dub"}
CHAPTERS = "".join(
    f"[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={start + 100}\ntitle={name}\n"
    for start, name in ((0, "Intro"), (100, "Drop"))
)


def probe(path):
    return json.loads(run(f"ffprobe -v error -of json -show_format -show_chapters '{path}'"))


def mixed(path, output="out.wav"):
    done = trisect(f"mix {path} --force -o {output}")
    assert (done.returncode, done.stderr) == (0, b""), path
    return Path(output).read_bytes()


def time_stamp(path):
    return struct.unpack_from("<Q", chunks(mixed(path))[b"bext"], 338)[0]


def test_tags_from_every_format():
    tags = " ".join(f"-metadata '{name}={value}'" for name, value in TAGS.items())
    outputs = dict.fromkeys(["wav", "caf", "flac", "oga", "ogg", "opus", "mp3", "m4a", "mov"], "")
    outputs |= {"mka": "", "webm": "", "aiff": "-write_id3v2 1", "aac": "-write_apetag 1"}
    outputs |= {"mp4": "-movflags use_metadata_tags"}
    source = noise()
    paths = convert([("", source, f"{how} {tags}", f"in.{end}") for end, how in outputs.items()])
    for path in paths:
        for output in (mixed(path), mixed(path, "out.flac")):
            assert all(value.encode() in output for value in TAGS.values()), path
    for output in ("out.wav", "out.flac"):
        found = {name.lower(): value for name, value in probe(output)["format"]["tags"].items()}
        assert found.items() >= TAGS.items()


def test_chapters_become_markers():
    Path("chapters.txt").write_text(";FFMETADATA1\n" + CHAPTERS)
    paths = [f"in.{end}" for end in ("mp3", "m4a", "mka", "opus")]
    ffmpeg(f"-i {noise()} -i chapters.txt {' '.join(paths)}")
    for path in paths:
        found = chunks(mixed(path))
        frames = [point[5] for point in struct.iter_unpack("<6I", found[b"cue "][4:])]
        assert frames == [0, 4_800] and b"Drop" in found[b"adtl"], path
    mixed("in.mka", "out.flac")
    for output in ("out.wav", "out.flac"):
        chapter = probe(output)["chapters"][1]
        assert (float(chapter["start_time"]), chapter["tags"]["title"]) == (0.1, "Drop")


def test_cover_pictures():
    ffmpeg("-f lavfi -i testsrc=s=16x16 -frames:v 1 cover.png")
    how = "-map 0 -map 1 -c:v copy -disposition:v attached_pic"
    attach = "-map 0 -attach cover.png -metadata:s:t mimetype=image/png"
    ffmpeg(f"-i {noise()} -i cover.png {how} in.mp3 {how} in.flac {how} in.m4a {attach} in.mka")
    run("opusenc --quiet --picture cover.png noise.wav in.opus")
    for path in ("in.mp3", "in.flac", "in.m4a", "in.mka", "in.opus"):
        for output in ("out.wav", "out.flac"):
            assert Path("cover.png").read_bytes() in mixed(path, output), path


def test_time_stamps_and_loops():
    stamp = "-metadata time_reference=158760000"
    ffmpeg(
        f"-i {noise(rate=44_100)} -c:a pcm_s24le -write_bext 1 {stamp} take.wav {stamp} take.flac"
    )
    run("flac --silent --keep-foreign-metadata take.wav -o foreign.flac")
    assert [time_stamp(path) for path in ("take.wav", "take.flac", "foreign.flac")] == 3 * [
        158_760_000
    ]
    # Opus comes out at 48 kHz.
    run("opusenc --quiet take.flac take.opus")
    assert time_stamp("take.opus") == 3_600 * 48_000
    picture = "-f lavfi -i testsrc=d=0.2:s=16x16:r=25 -c:v mjpeg -timecode 01:00:00:05"
    loop = "-map 0 -metadata LOOPSTART=100 -metadata LOOPLENGTH=2000 -metadata BPM=128"
    ffmpeg(f"-i take.wav {picture} -c:a pcm_s16le shot.mov {loop} game.ogg")
    assert time_stamp("shot.mov") == 158_760_000 + 44_100 // 5
    found = chunks(mixed("game.ogg"))
    assert struct.unpack_from("<2I", found[b"smpl"], 44) == (100, 2_099)
    assert struct.unpack_from("<f", found[b"acid"], 20) == (128,)


def test_the_reference_decoder_restores_a_wav_from_our_flac():
    ffmpeg(f"-i {noise()} -write_bext 1 -metadata time_reference=77 take.wav")
    mixed("take.wav", "out.flac")
    run("flac --silent --decode --keep-foreign-metadata out.flac -o back.wav")
    assert (
        chunks(Path("back.wav").read_bytes())[b"bext"]
        == chunks(Path("take.wav").read_bytes())[b"bext"]
    )


@pytest.mark.parametrize(("ending", "bits"), [("wav", 16), ("wav", 24), ("flac", 16), ("flac", 24)])
def test_ffmpeg_reads_our_integer_files(ending, bits):
    sources = [noise(f"{n}.in", LAYOUTS[it]) for n, it in enumerate(["mono", "3.1", "7.1(wide)"])]
    done = trisect(f"mix {' '.join(sources)} --bypass --format {ending} --bits {bits} -o out")
    assert done.returncode == 0
    outputs = by_ffmpeg([f"out/{n}.{ending}" for n in range(len(sources))])
    for source, output in zip(map(load, sources), outputs, strict=True):
        assert output.mask == source.mask
        assert np.abs(output.samples - source.samples).max() < 1.51 * 2.0 ** (1 - bits)
