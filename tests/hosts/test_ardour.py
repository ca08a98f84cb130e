"""The VST3 on a track of a headless Ardour session, exported as a user would export it."""

import os
import shutil
import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import soundfile
from hosting import NULL, RATE, largest_difference

HERE = Path(__file__).parent
LENGTH = 3 * RATE

# Ardour's own presets dither to 16 or 24 bits, which would hide a null.
FORMAT_ID = "7c1f0a52-3d0e-4b6a-9a41-5e2f6d8b0c11"
PRESET_ID = "7c1f0a52-3d0e-4b6a-9a41-5e2f6d8b0c12"
FLOAT_FORMAT = f"""<ExportFormatSpecification name="float" id="{FORMAT_ID}">
  <Encoding id="F_WAV" type="T_Sndfile" extension="wav" name="WAV" has-sample-format="true"
    channel-limit="2"/>
  <SampleRate rate="1"/>
  <EncodingOptions>
    <Option name="sample-format" value="SF_Float"/>
    <Option name="dithering" value="D_None"/>
  </EncodingOptions>
  <Processing><Normalize enabled="false"/></Processing>
</ExportFormatSpecification>"""
FLOAT_PRESET = f"""<ExportPreset name="float" id="{PRESET_ID}">
  <ExportFormat id="{FORMAT_ID}"/>
</ExportPreset>"""


def put_on_track(session_file, recording, length):
    """Adds a stereo region at the start. Without its window, Ardour has no way to import one."""
    session = ElementTree.parse(session_file)
    region = {"name": "piece", "id": "9000", "type": "audio", "channels": "2"}
    region |= {"position": "0", "start": "0", "length": str(length)}
    for channel, source_id in enumerate(["9001", "9002"]):
        source = {"name": str(recording), "origin": str(recording), "type": "audio", "flags": ""}
        source |= {"id": source_id, "channel": str(channel)}
        ElementTree.SubElement(session.find("Sources"), "Source", source)
        region |= {f"source-{channel}": source_id, f"master-source-{channel}": source_id}
    ElementTree.SubElement(session.find("Playlists/Playlist"), "Region", region)
    session.getroot().set("id-counter", "10000")
    session.write(session_file, encoding="utf-8", xml_declaration=True)


@pytest.fixture(scope="module")
def export(vst3, piece, tmp_path_factory):
    """Gives Ardour a home of its own with the bundle installed, and returns an exporter."""
    (library,) = Path("/usr/lib").glob("ardour[0-9]*")
    home = tmp_path_factory.mktemp("home")
    bundle = shutil.copytree(vst3, home / ".vst3" / vst3.name)
    config = home / ".config" / library.name
    (config / "export").mkdir(parents=True)
    (config / "export" / "float.format").write_text(FLOAT_FORMAT)
    (config / "export" / "float.preset").write_text(FLOAT_PRESET)
    environment = {"HOME": str(home), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": str(library)}

    def run(*command):
        subprocess.run(command, env=environment, check=True, timeout=300)

    run(library / "ardour-vst3-scanner", "-f", bundle)

    recording = home / "piece.wav"
    soundfile.write(recording, piece, RATE, subtype="FLOAT")

    def run_script(name, folder, **settings):
        settings["FOLDER"] = str(folder)
        header = "".join(f"{key} = {value!r}\n" for key, value in settings.items())
        (folder / name).write_text(header + (HERE / name).read_text())
        run(f"{library.name}-lua", folder / name)

    def export_once(**settings):
        folder = tmp_path_factory.mktemp("export")
        run_script("ardour_create.lua", folder)
        put_on_track(folder / "session" / "check.ardour", recording, len(piece))
        run_script("ardour_export.lua", folder, LENGTH=LENGTH, PRESET_ID=PRESET_ID, **settings)
        (path,) = folder.glob("*.wav")
        return soundfile.read(path, dtype="float32")[0]

    def export_track(**settings):
        # Ardour 7.3 damages its own heap in about one headless export in five, even with no plugin
        # loaded. Only that abort is tried again; wrong audio fails at once.
        for _ in range(5):
            try:
                return export_once(**settings)
            except subprocess.CalledProcessError as error:
                if error.returncode != -signal.SIGABRT:
                    raise
        return export_once(**settings)

    return export_track


@pytest.fixture(scope="module")
def dry(export, piece):
    audio = export()
    # Ardour fades a region in.
    assert largest_difference(audio[RATE:], piece[RATE:LENGTH]) < NULL
    return audio


@pytest.mark.parametrize("name", ["Trisect", "Trisect Multi"])
def test_the_defaults_null_against_the_dry_track(export, dry, name):
    assert largest_difference(export(PLUGIN=name), dry) < NULL


@pytest.mark.parametrize("layer", ["Tonal", "Transient"])
def test_a_solo_is_the_command_lines_layer(export, dry, cli, layer):
    exported = export(PLUGIN="Trisect", SWITCH_ON=f"{layer} Solo")
    expected = cli(dry, "split", ending=f".{layer.lower()}.wav")
    # The track plays on past the export's end, where the file stops.
    common = slice(0, LENGTH - RATE // 4)
    assert largest_difference(exported[common], expected[common]) < NULL
