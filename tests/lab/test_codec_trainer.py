"""The codec's trainer against the engine, on the frozen vectors of format version 1."""

import codec_network
import codec_tables
import numpy as np
import pytest
from codec_cells import LAYERS, Cells

VECTORS = codec_tables.VERSION_1.parents[3] / "tests/codec/vectors"
NAMES = ["stereo", "top-budget", "two-pages", "ultrasonic"]
SOURCE = codec_tables.VERSION_1.read_text()
FROZEN = codec_tables.from_rust(SOURCE)


@pytest.fixture(scope="module")
def all_cells():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRISECT_PROFILE", "dev")
        return Cells.join([Cells.read(VECTORS / f"{name}.tri") for name in NAMES])


@pytest.mark.parametrize("layer", LAYERS)
def test_the_forward_pass_gives_the_engines_class_for_every_cell(all_cells, layer):
    cells = all_cells.of_layer(layer)
    assert len(cells) > 500 and len(np.unique(cells.engine_classes)) > 20
    classes = codec_network.classify(FROZEN[layer], cells)
    np.testing.assert_array_equal(classes, cells.engine_classes)


def test_the_frozen_tables_come_back_from_floating_point_to_the_letter():
    layers = {
        layer: tables | codec_network.to_integers(codec_network.from_integers(tables))
        for layer, tables in FROZEN.items()
    }
    assert list(layers) == LAYERS
    assert codec_tables.to_rust(layers) == SOURCE[SOURCE.index("use super") :]


def test_a_short_training_on_one_sound_fits_it_better_than_version_1_does(all_cells):
    rows = all_cells.of_layer("TONAL").rows
    cells, unseen = Cells(rows[::2]), Cells(rows[1::2])
    network = codec_network.train(cells, steps=400)
    blind = network._replace(input=0 * network.input)
    trained, untrained = (codec_tables.make(each, cells) for each in (network, blind))
    bits = codec_tables.bits_a_cell(trained, unseen)
    assert bits < codec_tables.bits_a_cell(FROZEN["TONAL"], unseen)
    assert bits < 0.8 * codec_tables.bits_a_cell(untrained, unseen)
