"""The VST3 on a track of a headless Ardour session, exported as a user would export it."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
import soundfile
from conftest import NULL, RATE, largest_difference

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


@pytest.fixture(scope="module")
def export(vst3, tmp_path_factory):
    """Gives Ardour a home of its own with the bundle installed, and returns an exporter."""
    (library,) = Path("/usr/lib").glob("ardour[0-9]*")
    home = tmp_path_factory.mktemp("home")
    bundle = shutil.copytree(vst3, home / ".vst3" / vst3.name)
    config = home / ".config" / library.name
    (config / "export").mkdir(parents=True)
    (config / "export" / "float.format").write_text(FLOAT_FORMAT)
    (config / "export" / "float.preset").write_text(FLOAT_PRESET)
    (config / "scripts").mkdir()
    shutil.copy(HERE / "ardour_source.lua", config / "scripts")
    environment = {"HOME": str(home), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": str(library)}

    def run(*command):
        subprocess.run(command, env=environment, check=True, timeout=300)

    run(library / "ardour-vst3-scanner", "-f", bundle)

    def export_track(**settings):
        folder = tmp_path_factory.mktemp("export")
        settings |= {"FOLDER": str(folder), "LENGTH": LENGTH, "PRESET_ID": PRESET_ID}
        header = "".join(f"{name} = {value!r}\n" for name, value in settings.items())
        script = folder / "export.lua"
        script.write_text(header + (HERE / "ardour_export.lua").read_text())
        run(f"{library.name}-lua", script)
        (path,) = folder.glob("*.wav")
        return soundfile.read(path, dtype="float32")[0]

    return export_track


@pytest.fixture(scope="module")
def dry(export):
    audio = export()
    assert audio.shape == (LENGTH, 2)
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
