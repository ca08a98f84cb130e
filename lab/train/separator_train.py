"""Trains the separator's networks for one mode, and writes their weights.

The real separator splits random mixtures with the weights as they stand, and reports its features
and how its gains should move. JAX follows the gradient back through the chains, the trees and the
networks.
"""

import argparse
import os
import sys
import time
from collections import defaultdict, deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import networks
import numpy as np
import optax
import recipes
import stems
from engine import Engine, Layout
from networks import Array, Weights
from separator_model import GAIN, TARGET, WEIGHT, Batch, decide, stack
from sources import TRAINING

sys.path.append(str(Path(__file__).parents[1] / "bench"))
from cargo import ROOT, build

WEIGHTS = ROOT / "dsp/src/layers/network/weights"
BATCH = 4
# Each step brings this many new examples, and draws the rest of its batch from recent ones.
FRESH, POOL = 1, 240
# The engine is given the weights this often. It splits a little differently from them in between.
STEPS_A_VERSION = 8
# How much it counts that the posteriors alone are good gains. The hard selections and the codec
# follow the states, which would mean nothing if the shares did all the work.
POSTERIOR_EMPHASIS = 0.12
# Where this share of an example is a tone that was missed, its gains are too low to have a slope.
# So there the lanes that should open are pulled up by their logarithms, this hard, to half open.
MISSED_SHARE, MISSED_EMPHASIS = 0.3, 0.6
# How far the targets move towards a teacher's gains.
TEACHER_SHARE = 0.9
# The weights written are a running mean over this share of the steps.
AVERAGED_SHARE = 0.03
# The recurrences are long loops of tiny steps, which XLA should compile as wholes, and the matrices
# are too small for its YNNPACK kernels.
XLA_FLAGS = [
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000",
    "--xla_cpu_experimental_ynn_fusion_type=",
]


def loss(weights: Weights, layout: Layout, batch: Batch) -> Array:
    total = jnp.zeros(())
    for name, (posteriors, gains, log_gains) in decide(layout, weights, batch).items():
        before, target, weight = (batch[name][..., column] for column in (GAIN, TARGET, WEIGHT))

        def distance(a: Array, b: Array, weight: Array = weight) -> Array:
            return jnp.sum(weight * (a - b) ** 2, axis=(0, 2))

        # The true loss is a logarithm, so it flattens as the gains leave those that were measured.
        flattening = jax.lax.stop_gradient(1 + distance(gains, before))
        total += jnp.mean(distance(gains, target) / flattening)
        total += POSTERIOR_EMPHASIS * jnp.mean(
            jnp.log1p(distance(posteriors, jnp.clip(target, 0, 1)))
        )
        if name == "lanes":
            pull = weight * jnp.maximum(target - before, 0)
            costs = jnp.sum(pull * jnp.maximum(np.log(0.5) - log_gains, 0), axis=(0, 2))
            total += MISSED_EMPHASIS * jnp.mean(costs * (batch["errors"][0] > MISSED_SHARE))
    return total


def taught(batch: Batch, layout: Layout, teacher: Weights) -> Batch:
    """Moves the targets towards a teacher's gains, which are much less noisy than the truth."""
    batch = dict(batch)
    for name, decision in decide(layout, teacher, batch).items():
        targets = batch[name][..., TARGET]
        batch[name] = batch[name].at[..., TARGET].add(TEACHER_SHARE * (decision.gains - targets))
    return batch


def without_networks(weights: Weights) -> Weights:
    """Leaves each network a constant evidence and share."""
    return {name: values * name.endswith("readout.bias") for name, values in weights.items()}


def without_markov(weights: Weights) -> Weights:
    """Makes every state certainly significant, so that the networks' shares decide alone."""
    weights = dict(weights)
    for network in ("ridge", "attack"):
        weights[f"{network}.readout"] = weights[f"{network}.readout"].at[:, 0].set(0)
        weights[f"{network}.readout.bias"] = weights[f"{network}.readout.bias"].at[0].set(60)
    return weights


ABLATIONS: dict[str, Callable[[Weights], Weights]] = {
    "nothing": dict,
    "networks": without_networks,
    "markov": without_markov,
    "em": dict,
}


def starting_weights(
    layout: Layout, path: Path | None, program: Path, rng: np.random.Generator
) -> Weights:
    if path is None:
        return networks.initialise(layout, rng)
    values = np.fromfile(path, "<f4")
    if len(values) == sum(np.prod(size) for size in networks.sizes(layout).values()):
        return networks.unflatten(layout, values)
    causal = Engine(program, "fine").layout
    return networks.add_future(layout, networks.unflatten(causal, values), rng)


def train(arguments: argparse.Namespace) -> None:
    program, rng = (
        arguments.program or build("--package", "trisect-lab", "--bin", "separator"),
        np.random.default_rng(arguments.seed),
    )
    engine = Engine(program, arguments.mode, *["--no-em"] * (arguments.without == "em"))
    layout, library, ablate = (
        engine.layout,
        stems.library(arguments.stems, TRAINING),
        ABLATIONS[arguments.without],
    )
    weights = ablate(starting_weights(layout, arguments.start, program, rng))
    steps, warming = arguments.steps, min(60, arguments.steps // 10)
    schedule = optax.join_schedules(
        [
            optax.linear_schedule(0, arguments.rate, warming),
            optax.linear_schedule(arguments.rate, 0.02 * arguments.rate, steps - warming),
        ],
        [warming],
    )
    optimiser = optax.chain(
        optax.clip_by_global_norm(2.0),
        optax.contrib.muon(schedule, beta=0.92, weight_decay=0.01, consistent_rms=0.2),
    )

    # One example at a time fits the processor's cache, and is quicker than a batch.
    differentiate = jax.jit(jax.grad(lambda weights, batch: loss(ablate(weights), layout, batch)))

    teacher = arguments.teacher and starting_weights(layout, arguments.teacher, program, rng)
    teach = jax.jit(lambda batch: taught(batch, layout, teacher))

    @jax.jit
    def step(
        weights: Weights, mean: Weights, state: Any, gradients: list[Weights]
    ) -> tuple[Weights, Weights, Any]:
        gradient = jax.tree.map(lambda *terms: sum(terms) / len(terms), *gradients)
        updates, state = optimiser.update(gradient, state, weights)
        weights = ablate(optax.apply_updates(weights, updates))
        return (
            weights,
            optax.incremental_update(weights, mean, 1 / max(AVERAGED_SHARE * steps, 1)),
            state,
        )

    pool: deque[Batch] = deque(maxlen=POOL)
    errors_db = defaultdict(list)
    state, mean = optimiser.init(weights), weights
    for index in range(steps):
        news = (
            {"weights": networks.flatten(layout, weights)} if index % STEPS_A_VERSION == 0 else {}
        )
        for _ in range(FRESH if pool else 4 * BATCH):
            recipe, example = recipes.draw(rng, library)
            # Some examples meet a model that other music has taught, as after a change of song.
            warm = {"warm": np.zeros(1)} if rng.random() < 0.25 else {}
            reply = engine.ask(**vars(example), **news, **warm)
            errors_db[recipe].append(10 * np.log10(reply["errors"][:2] + example.floor))
            is_taught = teacher and recipe not in arguments.untaught
            pool.append(teach(stack([reply])) if is_taught else stack([reply]))
        drawn = [*range(-FRESH, 0), *rng.integers(len(pool), size=BATCH - FRESH)]
        gradients = [differentiate(weights, pool[place]) for place in drawn]
        weights, mean, state = step(weights, mean, state, gradients)

        if (index + 1) % 400 == 0 or index + 1 == steps:
            networks.flatten(layout, mean).tofile(
                arguments.output or WEIGHTS / f"{arguments.mode}.f32"
            )
            report = [
                f"{name} {np.mean(values, 0).round(1)}"
                for name, values in sorted(errors_db.items())
            ]
            print(f"step {index + 1}, {time.process_time():.0f} s:", *report, flush=True)
            errors_db.clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mode", choices=["live", "standard", "fine", "offline"])
    parser.add_argument("steps", type=int)
    parser.add_argument("--start", type=Path, help="weights to go on from, of any mode but offline")
    parser.add_argument("--output", type=Path, help="in place of the product's own weights")
    parser.add_argument("--rate", type=float, default=0.01, help="the highest learning rate")
    parser.add_argument("--teacher", type=Path, help="weights of the same mode, to imitate")
    parser.add_argument("--untaught", nargs="+", default=[], help="recipes that the teacher fails")
    parser.add_argument("--without", choices=ABLATIONS, default="nothing", help="for an ablation")
    parser.add_argument("--stems", type=Path, default=ROOT / "target/stems", help="made if missing")
    parser.add_argument(
        "--program", type=Path, help="the lab's `separator`, if it is built already"
    )
    parser.add_argument("--seed", type=int, default=0)
    os.environ.setdefault("XLA_FLAGS", " ".join(XLA_FLAGS))
    train(parser.parse_args())


if __name__ == "__main__":
    main()
