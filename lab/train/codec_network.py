"""A context network in floating point, and its training. The engine's is packet/predictor.rs."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from codec_cells import FEATURES, Cells, Integers

HIDDEN = 16
CLASSES = 64
CLASSES_AN_OCTAVE = 4
# The class that expects a magnitude of 1.
UNIT_CLASS = 32

# The integers that stand for 1: in a feature, a weight into a hidden unit, and a weight out of one.
FEATURE_UNIT = 32
INPUT_UNIT = 64
OUTPUT_UNIT = 256
HIDDEN_UNIT = FEATURE_UNIT * INPUT_UNIT
# The engine's hidden units have 16 bits, and wrap around at this size.
HIDDEN_LIMIT = 2**15 / HIDDEN_UNIT

BATCH = 1024
PEAK_LEARNING_RATE = 0.02
WEIGHT_DECAY = 0.003
# The loss charges for the part of a hidden unit beyond this, which keeps it from wrapping.
SAFE_HIDDEN = 0.8 * HIDDEN_LIMIT


class Network(NamedTuple):
    input: jax.Array
    bias: jax.Array
    output: jax.Array
    output_bias: jax.Array


# By field, the integer that stands for 1 in the engine.
UNITS = {
    "input": INPUT_UNIT,
    "bias": HIDDEN_UNIT,
    "output": OUTPUT_UNIT,
    "output_bias": HIDDEN_UNIT * OUTPUT_UNIT,
}


def to_integers(network: Network) -> dict[str, Integers]:
    return {
        field: np.round(np.asarray(weights) * UNITS[field]).astype(np.int32)
        for field, weights in network._asdict().items()
    }


def from_integers(weights: dict[str, Integers]) -> Network:
    return Network(**{field: jnp.asarray(weights[field] / unit) for field, unit in UNITS.items()})


def hidden_units(network: Network, features: jax.Array) -> jax.Array:
    return features / FEATURE_UNIT @ network.input + network.bias


def forecast(network: Network, features: jax.Array) -> jax.Array:
    """How many octaves the expected magnitude is above that of class 0."""
    hidden = (hidden_units(network, features) + HIDDEN_LIMIT) % (2 * HIDDEN_LIMIT) - HIDDEN_LIMIT
    return jax.nn.relu(hidden) @ network.output + network.output_bias


def classify(weights: dict[str, Integers], cells: Cells) -> Integers:
    """The classes that the engine would give. Its sums need more than a float's 24 bits."""
    with jax.enable_x64(True):
        network, features = from_integers(weights), jnp.asarray(cells.features, jnp.float64)
        classes = np.floor(CLASSES_AN_OCTAVE * np.asarray(forecast(network, features)))
    return np.asarray(classes.clip(0, CLASSES - 1), np.int32)


def loss(network: Network, features: jax.Array, counts: jax.Array) -> jax.Array:
    """Nats a count, under the geometric distribution that has the forecast as its mean."""
    log_mean = np.log(2) * (forecast(network, features) - UNIT_CLASS / CLASSES_AN_OCTAVE)
    nats = jax.nn.softplus(log_mean) + counts * jax.nn.softplus(-log_mean)
    overshoot = jax.nn.relu(jnp.abs(hidden_units(network, features)) - SAFE_HIDDEN)
    return jnp.mean(nats + overshoot.sum(axis=-1))


def train(cells: Cells, steps: int) -> Network:
    """Fits a network by maximum likelihood, from a fixed seed."""
    input_key, output_key, batch_key = jax.random.split(jax.random.key(1), 3)
    start = Network(
        input=0.1 * jax.random.normal(input_key, (FEATURES, HIDDEN)),
        bias=jnp.zeros(HIDDEN),
        output=0.1 * jax.random.normal(output_key, (HIDDEN,)),
        output_bias=jnp.float32(UNIT_CLASS / CLASSES_AN_OCTAVE),
    )
    schedule = optax.warmup_cosine_decay_schedule(0, PEAK_LEARNING_RATE, steps // 20, steps)
    optimiser = optax.chain(
        # One coefficient in the thousands, where none was expected, must not throw the fit.
        optax.clip_by_global_norm(1),
        optax.adamw(schedule, weight_decay=WEIGHT_DECAY),
    )
    features, counts = jnp.asarray(cells.features), jnp.asarray(cells.states + cells.excesses)

    def step(
        carried: tuple[Network, optax.OptState], key: jax.Array
    ) -> tuple[tuple[Network, optax.OptState], None]:
        network, state = carried
        batch = jax.random.randint(key, (BATCH,), 0, len(cells))
        gradient = jax.grad(loss)(network, features[batch], counts[batch])
        updates, state = optimiser.update(gradient, state, network)
        return (optax.apply_updates(network, updates), state), None

    keys = jax.random.split(batch_key, steps)
    (network, _), _ = jax.lax.scan(step, (start, optimiser.init(start)), keys)
    return network
