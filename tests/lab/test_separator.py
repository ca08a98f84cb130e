"""The separator's trainer against the engine."""

from functools import partial

import jax
import networks
import numpy as np
import pytest
import separator_train
from cargo import build
from engine import Engine
from separator_model import GAIN, TARGET, WEIGHT, decide, stack

MODES = ["live", "standard", "fine", "offline"]


@pytest.fixture(scope="module")
def program():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TRISECT_PROFILE", "dev")
        return build("--package", "trisect-lab", "--bin", "separator")


def example():
    """A stereo chord, knocks and hiss, long enough for EM to act, and with a rest in them."""
    rng, time = np.random.default_rng(1), np.arange(81_920) / 44_100
    chord = sum(np.sin(2 * np.pi * hertz * time) for hertz in (110, 277, 831, 2500))
    knocks = 6 * rng.standard_normal(len(time)) * np.exp(-(time % 0.23) / 0.015)
    hiss = 0.3 * rng.standard_normal((2, len(time)))
    parts = np.array([np.outer([1, 0.4], chord), np.outer([0.5, 1], knocks), hiss])
    parts[..., 15_000:27_000] = 0
    return {"mixture": parts.sum(axis=0), "parts": parts, "emphasis": [1, 1, 1], "floor": [1e-4]}


@pytest.mark.parametrize("mode", MODES)
def test_the_forward_pass_gives_the_engines_gains(program, mode):
    engine = Engine(program, mode)
    values = np.fromfile(separator_train.WEIGHTS / f"{mode}.f32", "<f4")
    weights = networks.unflatten(engine.layout, values)
    np.testing.assert_array_equal(networks.flatten(engine.layout, weights), values)

    batch = stack([engine.ask(**example())])
    assert 0 < batch["sounding_frames"].mean() < 1
    for name, decision in jax.jit(partial(decide, engine.layout))(weights, batch).items():
        matters = np.asarray(batch[name][..., WEIGHT] > 0)
        gains = np.asarray(batch[name][..., GAIN])[matters]
        assert gains.std() > 0.1
        np.testing.assert_allclose(np.asarray(decision.gains)[matters], gains, atol=1e-3)


def test_a_step_down_the_gradient_lowers_the_engines_error(program):
    engine = Engine(program, "standard")
    layout = engine.layout
    weights = networks.initialise(layout, np.random.default_rng(2))
    before = engine.ask(**example(), weights=networks.flatten(layout, weights))
    assert np.isfinite(before["lanes"][..., TARGET]).all()
    gradient = jax.jit(jax.grad(separator_train.loss), static_argnums=1)(
        weights, layout, stack([before])
    )
    step = networks.flatten(layout, gradient)
    after = engine.ask(
        **example(), weights=networks.flatten(layout, weights) - 0.2 * step / np.linalg.norm(step)
    )
    assert np.prod(after["errors"]) < 0.9 * np.prod(before["errors"])
