"""Takes weights out of the networks, in the blocks that the engine can skip.

A block joins one input to four neighbouring units. It costs as many products as its network has
cells in a hop. It is worth what the loss would gain without it, once the rest of its layer has made
up for it, as in Hassibi and Stork's Optimal Brain Surgeon. The loss's curvature in a layer is taken
to be the Kronecker product of the gradients' covariances over its inputs and over its units.
"""

import jax
import jax.numpy as jnp
import numpy as np
from engine import Layout
from networks import Weights
from numpy.typing import NDArray

BLOCK = 4
# The steps over which the covariances are averaged.
MEMORY_STEPS = 150
# The share of a covariance's diagonal that is added to it, since it is only an estimate.
DAMPING = 0.01

Matrix = NDArray[np.float64]


def cells(layout: Layout) -> dict[str, int]:
    """The cells that each network has in a hop."""
    return {
        "context": layout.context.width,
        "ridge": layout.lanes,
        "attack": layout.slots * layout.attack.width,
    }


class Layer:
    """A layer's weights, whose last row is its biases, with the inverse of their curvature."""

    def __init__(self, values: Matrix, kept: NDArray[np.bool_], inputs: Matrix, units: Matrix):
        self.values, self.kept = values.ravel().copy(), kept.ravel()
        inputs, units = (
            one + DAMPING * np.diag(np.diag(one) + DAMPING * np.diag(one).mean())
            for one in (inputs, units)
        )
        is_free = np.append(self.kept.repeat(BLOCK), [True] * len(units))
        self.free = np.flatnonzero(is_free)
        row, column = np.divmod(self.free, len(units))
        curvature = inputs[np.ix_(row, row)] * units[np.ix_(column, column)] / np.trace(units)
        self.inverse = np.linalg.inv(curvature).astype(np.float32)
        self.blocks = np.flatnonzero(self.kept)
        self.worth = self.measure()

    def measure(self) -> Matrix:
        places = np.arange(BLOCK * len(self.blocks)).reshape(-1, BLOCK)
        is_left, worth = self.kept[self.blocks], np.full(len(self.blocks), np.inf)
        places = places[is_left]
        values = self.values[self.free[places]][..., None]
        solved = np.linalg.solve(self.inverse[places[:, :, None], places[:, None]], values)
        worth[is_left] = np.sum(values * solved, axis=(1, 2))
        return worth

    def drop_cheapest(self) -> None:
        block = int(self.worth.argmin())
        places = slice(BLOCK * block, BLOCK * (block + 1))
        columns = self.inverse[:, places]
        spread = columns @ np.linalg.inv(columns[places])
        self.values[self.free] -= spread @ self.values[self.free[places]]
        self.inverse -= spread @ columns.T
        self.kept[self.blocks[block]] = False
        self.worth = self.measure()


class Pruner:
    def __init__(self, layout: Layout, weights: Weights) -> None:
        layers = [name for name, values in weights.items() if values.ndim == 2]
        self.costs = {name: cells(layout)[name.split(".")[0]] for name in layers}
        self.kept = {name: np.array(blocks(weights[name]).any(axis=-1)) for name in layers}
        self.covariances = {
            name: tuple(jnp.zeros((size, size)) for size in with_biases(weights, name).shape)
            for name in layers
        }

    def density(self) -> float:
        """The share of the whole networks' products that is left."""
        left = sum(self.costs[name] * kept.sum() for name, kept in self.kept.items())
        return float(left / sum(self.costs[name] * kept.size for name, kept in self.kept.items()))

    def watch(self, gradients: list[Weights]) -> None:
        self.covariances = updated(self.covariances, gradients)

    def prune(self, weights: Weights, density: float) -> Weights:
        """Drops the blocks that are worth least for their cost, until this share is left."""
        layers = {}
        for name, kept in self.kept.items():
            matrices = (with_biases(weights, name), *self.covariances[name])
            values, inputs, units = (np.array(matrix, float) for matrix in matrices)
            layers[name] = Layer(values, kept, inputs, units)
        while self.density() > density:
            name = min(layers, key=lambda name: layers[name].worth.min() / self.costs[name])
            layers[name].drop_cheapest()
        weights = dict(weights)
        for name, layer in layers.items():
            rows = jnp.asarray(layer.values.reshape(-1, weights[name].shape[1]), jnp.float32)
            weights[name], weights[f"{name}.bias"] = rows[:-1], rows[-1]
        return masked(weights, self.masks())

    def masks(self) -> Weights:
        """1 for each weight that is left, in the layers that can lose any."""
        return {name: jnp.repeat(kept, BLOCK, 1).astype(float) for name, kept in self.kept.items()}


def blocks(matrix: jax.Array) -> jax.Array:
    return matrix.reshape(len(matrix), -1, BLOCK)


def with_biases(weights: Weights, name: str) -> jax.Array:
    return jnp.vstack([weights[name], weights[f"{name}.bias"]])


def masked(weights: Weights, masks: Weights) -> Weights:
    return {name: values * masks.get(name, 1) for name, values in weights.items()}


Covariances = dict[str, tuple[jax.Array, ...]]


@jax.jit
def updated(covariances: Covariances, gradients: list[Weights]) -> Covariances:
    """Each example counts alike, since the sizes of their gradients have a long tail."""
    scales = [
        1 / jnp.sqrt(1 + sum(jnp.sum(part**2) for part in gradient.values()))
        for gradient in gradients
    ]
    new = {}
    for name, olds in covariances.items():
        pairs = zip(scales, gradients, strict=True)
        rows = jnp.stack([scale * with_biases(gradient, name) for scale, gradient in pairs])
        terms = jnp.einsum("eiu,eju->ij", rows, rows), jnp.einsum("eiu,eiv->uv", rows, rows)
        new[name] = tuple(
            (1 - 1 / MEMORY_STEPS) * old + term for old, term in zip(olds, terms, strict=True)
        )
    return new
