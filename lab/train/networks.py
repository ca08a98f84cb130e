"""The separator's network in JAX. `dsp/src/layers/network` is the same computation in Rust.

Arrays are indexed by step, example, cell and unit.
"""

import jax
import jax.numpy as jnp
import numpy as np
from engine import Layout, Shape
from numpy.typing import NDArray

Array = jax.Array
# By the network's name, a dot, and the array's name.
Weights = dict[str, Array]

NETWORKS = ("context", "ridge", "attack")
UNITS_A_HEAD = 4


def sizes(layout: Layout) -> dict[str, tuple[int, ...]]:
    """The size of each array of weights, in the order of the file."""
    arrays: dict[str, tuple[int, ...]] = {}
    for network in NETWORKS:
        shape: Shape = getattr(layout, network)

        def layer(name: str, inputs: int, outputs: int, network: str = network) -> None:
            arrays[f"{network}.{name}.bias"] = (outputs,)
            arrays[f"{network}.{name}"] = (inputs, outputs)

        memory = shape.directions * shape.memory
        layer("embedding", shape.inputs, shape.hidden)
        for block in range(shape.blocks):
            layer(f"gates{block}", shape.hidden, 2 * memory)
            if shape.heads:
                arrays[f"{network}.mixing{block}"] = (shape.heads, shape.width, shape.width)
            layer(
                f"update{block}", shape.hidden + memory + UNITS_A_HEAD * shape.heads, shape.hidden
            )
        layer("readout", shape.hidden, shape.outputs)
    return arrays


def flatten(layout: Layout, weights: Weights) -> NDArray[np.float32]:
    return np.concatenate([np.asarray(weights[name], "<f4").ravel() for name in sizes(layout)])


def unflatten(layout: Layout, values: NDArray[np.float32]) -> Weights:
    ends = np.cumsum([np.prod(size) for size in sizes(layout).values()])
    if len(values) != ends[-1]:
        raise ValueError(f"{len(values)} weights, but the networks have {ends[-1]}")
    parts = zip(sizes(layout).items(), np.split(values, ends[:-1]), strict=True)
    return {name: jnp.asarray(part.reshape(size)) for (name, size), part in parts}


def initialise(layout: Layout, rng: np.random.Generator) -> Weights:
    """Random weights. Memories start at many speeds, and mixing as blurs of several widths."""
    weights = {}
    for name, size in sizes(layout).items():
        shape: Shape = getattr(layout, name.split(".")[0])
        if name.endswith(".bias"):
            values = np.zeros(size)
            if "gates" in name:
                values.reshape(shape.directions, 2, -1)[:, 0] = np.linspace(-3, 2, shape.memory)
        elif "mixing" in name:
            distances = np.abs(np.subtract.outer(*[np.arange(shape.width)] * 2))
            values = np.exp(-distances / np.geomspace(1, shape.width, shape.heads)[:, None, None])
            values /= values.sum(axis=1, keepdims=True)
        else:
            scale = 0.3 if "readout" in name else 0.5 if "update" in name else 0.8
            values = rng.normal(0, scale / np.sqrt(size[0]), size)
        weights[name] = jnp.asarray(values, jnp.float32)
    return weights


def add_future(layout: Layout, weights: Weights, rng: np.random.Generator) -> Weights:
    """Gives causal networks a memory of the future, which has no effect until it is trained."""
    weights = dict(weights)
    for name, values in weights.items():
        shape: Shape = getattr(layout, name.split(".")[0])
        if "gates" in name:
            twin = values + rng.normal(0, 0.02, values.shape).astype(np.float32)
            weights[name] = jnp.concatenate([values, twin], axis=-1)
        elif "update" in name and not name.endswith(".bias"):
            past, mixed = jnp.split(values, [shape.hidden + shape.memory])
            weights[name] = jnp.concatenate([past, jnp.zeros((shape.memory, shape.hidden)), mixed])
    return weights


def scan(keeps: Array, adds: Array) -> Array:
    def step(value: Array, terms: tuple[Array, Array]) -> tuple[Array, Array]:
        value = terms[0] * value + terms[1]
        return value, value

    return jax.lax.scan(step, jnp.zeros_like(adds[0]), (keeps, adds))[1]


def later(values: Array, steps: int) -> Array:
    """Moves values on in time, or back, with zeros for what is not there."""
    pads = [(max(steps, 0), max(-steps, 0))] + [(0, 0)] * (values.ndim - 1)
    return jnp.pad(values, pads)[max(-steps, 0) :][: len(values)]


def remember(keeps: Array, adds: Array) -> Array:
    """The recurrence `value = keep * value + add`.

    Stated as a linear system, its gradient is one more such recurrence, which is much the quickest.
    """
    values: Array = jax.lax.custom_linear_solve(
        lambda values: values - keeps * later(values, 1),
        adds,
        solve=lambda _, adds: scan(keeps, adds),
        transpose_solve=lambda _, adds: scan(later(keeps, -1)[::-1], adds[::-1])[::-1],
    )
    return values


def run(weights: Weights, network: str, shape: Shape, inputs: Array, sounding: Array) -> Array:
    """A network's outputs. Where `sounding` is 0 they are 0, and its memory is wiped."""

    def layer(name: str, *parts: Array, units: slice = slice(None)) -> Array:
        """Taking its inputs in parts, and its outputs in slices, saves copying them."""
        matrix, total = weights[f"{network}.{name}"], weights[f"{network}.{name}.bias"][units]
        for part in parts:
            rows, matrix = jnp.split(matrix, [part.shape[-1]])
            total += part.reshape(-1, len(rows)) @ rows[:, units]
        return total.reshape(*inputs.shape[:-1], -1)

    sounding, size = sounding[..., None, None], shape.memory
    hidden = jax.nn.relu(layer("embedding", inputs))
    for block in range(shape.blocks):
        gathered = [hidden]
        for direction, order in enumerate([1, -1][: shape.directions]):
            gate, candidate = (
                layer(f"gates{block}", hidden, units=slice(start, start + size))
                for start in (2 * direction * size, (2 * direction + 1) * size)
            )
            rate = (
                shape.slowest + (1 - shape.slowest) * (0.5 + 0.5 * gate / (1 + jnp.abs(gate))) ** 2
            )
            keeps, adds = sounding * (1 - rate), sounding * rate * candidate
            gathered.append(remember(keeps[::order], adds[::order])[::order])
        if shape.heads:
            # One large matrix, most of it zeros, is quicker than a small one for each head.
            heads = jnp.repeat(weights[f"{network}.mixing{block}"], UNITS_A_HEAD, 0)
            mixed = hidden[..., : len(heads)]
            if shape.width <= 8:
                matrix = jnp.einsum("usc,uv->sucv", heads, np.eye(len(heads), dtype=np.float32))
                gathered.append(
                    (
                        mixed.reshape(-1, shape.width * len(heads))
                        @ matrix.reshape(shape.width * len(heads), -1)
                    ).reshape(mixed.shape)
                )
            else:
                gathered.append(jnp.einsum("tbsu,usc->tbcu", mixed, heads))
        hidden = jax.nn.relu(hidden + layer(f"update{block}", *gathered))
    return sounding * layer("readout", hidden)
