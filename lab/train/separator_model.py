"""The separator from features to gains, in JAX: the networks, the chains and the trees."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from engine import Arrays, Layout
from networks import Array, Weights, later, run

# What `lab/src/bin/separator` says of some examples. Their index is the second dimension.
Batch = dict[str, Array]
# The columns of its `lanes` and `nodes`. Only lanes have the last three.
GAIN, TARGET, WEIGHT, GAUSSIAN, TONAL_STAYS, RESIDUAL_STAYS, CLARITY = range(7)
SILENT_EVIDENCE = -30.0


class Decision(NamedTuple):
    posteriors: Array
    gains: Array
    # The logarithm of the gains before they are stretched and limited.
    log_gains: Array


def stack(examples: list[Arrays]) -> Batch:
    return {name: jnp.asarray(np.stack([one[name] for one in examples], 1)) for name in examples[0]}


def decision(posteriors: Array, share_log_odds: Array) -> Decision:
    """The gradient passes the limits of the gain, so that a cell held at one can come back."""
    stretched = 1.04 * posteriors * jax.nn.sigmoid(share_log_odds) - 0.02
    return Decision(
        posteriors,
        stretched + jax.lax.stop_gradient(jnp.clip(stretched, 0, 1) - stretched),
        jnp.log(posteriors + 1e-18) + jax.nn.log_sigmoid(share_log_odds),
    )


def chain_log_odds(layout: Layout, evidence: Array, tonal: Array, residual: Array) -> Array:
    """The forward recursion, and as much of the backward one as the engine does."""

    def forward(predicted: Array, frame: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        evidence, tonal, residual = frame
        chance = jax.nn.sigmoid(predicted + evidence)
        chance = chance * tonal + (1 - chance) * (1 - residual)
        return jnp.log(chance / (1 - chance)), predicted + evidence

    def backward(future: Array, frame: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        evidence, tonal, residual = frame
        chance = jax.nn.sigmoid(future + evidence)
        ratio = (chance * tonal + (1 - chance) * (1 - tonal)) / (
            chance * (1 - residual) + (1 - chance) * residual
        )
        return jnp.log(ratio), jnp.log(ratio)

    frames = (jnp.clip(evidence, -30, 30), tonal, residual)
    start = jnp.full_like(evidence[0], np.log(layout.initial / (1 - layout.initial)))
    filtered = jax.lax.scan(forward, start, frames)[1]
    if layout.ridge.directions == 2:
        return filtered + later(jax.lax.scan(backward, 0 * start, frames, reverse=True)[1], -1)
    return filtered + later(backward(0 * start, frames)[1], -1) if layout.lag else filtered


def tree_posteriors(evidence: list[Array], persistences: Array) -> list[Array]:
    """The upward-downward recursion, on one array for each level from the roots down."""
    conditionals: list[Array] = []
    messages: Array | float = 0.0
    for level in reversed(range(len(evidence))):
        stay = persistences[..., level, None]
        log_odds = evidence[level] + messages + jnp.log(stay / (1 - stay))
        conditionals.insert(0, jax.nn.sigmoid(log_odds))
        if level:
            upward = jnp.log(1 - stay) + jax.nn.softplus(log_odds)
            messages = upward.reshape(*upward.shape[:-1], -1, 2).sum(-1)
    posteriors = conditionals[:1]
    for conditional in conditionals[1:]:
        posteriors.append(conditional * jnp.repeat(posteriors[-1], 2, -1))
    return posteriors


def tonal(layout: Layout, weights: Weights, batch: Batch, context: Array) -> Decision:
    bands = jax.nn.one_hot(batch["lane_bands"].astype(int), layout.context.width)
    own = jnp.einsum("lbc,tbcu->tblu", bands, context[..., : layout.ridge_outputs])
    inputs, sounding = jnp.concatenate([batch["lane_features"], own], -1), batch["sounding_frames"]
    outputs, lanes = run(weights, "ridge", layout.ridge, inputs, sounding), batch["lanes"]
    evidence = lanes[..., GAUSSIAN] + outputs[..., 0] + SILENT_EVIDENCE * (1 - sounding[..., None])
    evidence += outputs[..., 3] * lanes[..., CLARITY]
    log_odds = chain_log_odds(layout, evidence, lanes[..., TONAL_STAYS], lanes[..., RESIDUAL_STAYS])
    hindsight = later(outputs[..., 2], -1) if layout.lag or layout.ridge.directions == 2 else 0
    return decision(jax.nn.sigmoid(log_odds), outputs[..., 1] + hindsight)


def transient(layout: Layout, weights: Weights, batch: Batch, context: Array) -> Decision:
    widths = np.diff(layout.octaves)
    means = np.repeat(np.diag(1 / widths), widths, axis=0).astype(np.float32)
    octaves = jnp.einsum("tbcu,co->tbou", context[..., layout.ridge_outputs :], means)
    told = jnp.concatenate([later(octaves, age) for age in layout.ages], -1)
    inputs = jnp.concatenate([batch["slot_features"], jnp.repeat(told, layout.slots, 0)], -1)
    sounding = jnp.repeat(batch["sounding_hops"], layout.slots, 0)
    outputs = run(weights, "attack", layout.attack, inputs, sounding)[..., :2]
    outputs += (1 - sounding[..., None, None]) * jnp.array([SILENT_EVIDENCE, 0])
    outputs = jnp.take_along_axis(outputs, batch["tree_slots"].astype(int)[..., None, None], 0)

    # A tree's nodes are its approximation, its root, and then each further level.
    levels, first = batch["tree_persistences"].shape[-1], layout.first_band
    counts = [1] + [1 << level for level in range(levels)]
    parts = [
        jnp.repeat(outputs[:, :, first + index, None], count, 2)
        for index, count in enumerate(counts)
    ]
    gaussians = jnp.split(batch["nodes"][..., GAUSSIAN], np.cumsum(counts)[:-1], -1)
    evidence = [
        gaussian + part[..., 0] for gaussian, part in zip(gaussians[1:], parts[1:], strict=True)
    ]
    evidence[0] += parts[0][..., 0]
    posteriors = tree_posteriors(evidence, batch["tree_persistences"])
    shares = jnp.concatenate([part[..., 1] for part in parts], -1)
    return decision(jnp.concatenate(posteriors[:1] + posteriors, -1), shares)


def decide(layout: Layout, weights: Weights, batch: Batch) -> dict[str, Decision]:
    """The decisions for the batch's `lanes` and `nodes`."""
    context = run(
        weights, "context", layout.context, batch["band_inputs"], batch["sounding_frames"]
    )
    return {
        "lanes": tonal(layout, weights, batch, context),
        "nodes": transient(layout, weights, batch, context),
    }
