"""Train the reference delineator's network on the tuning halves of LUDB and QTDB.

Needs `pip install jax optax`, and ludb and qtdb under ECG_CONFORMANCE_DATA.
Usage: python training/train_delineator.py reference_impl/best/delineator/weights.npz
"""

import sys

import jax
import numpy as np
import optax
from delineator_examples import Example, draw, prepare
from wave_data import open_waves

from ecg_conformance.reference_impl.best.delineator.network import forward, layer_shapes

SEED = 0
STEPS = 8000
BATCH = 16
PEAK_LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.1
LUDB_SHARE = 0.6
# The three outputs for being inside a wave cover far more frames than the bumps do.
INSIDE_WEIGHT = 0.2


def initial_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Start with small residual branches, and with every fiducial point unlikely."""
    weights = {}
    for name, (inputs, outputs) in layer_shapes().items():
        gain = 1.2 if name.startswith("down") else 0.5
        weights[name] = rng.normal(0, gain / np.sqrt(inputs), (inputs, outputs))
        weights[f"{name}_bias"] = np.full(outputs, -3.0 if name == "out" else 0.0)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def loss(weights, leads, targets, shown):
    """Give the cross-entropy over the frames where the labels would have shown each output."""
    errors = optax.sigmoid_binary_cross_entropy(forward(weights, leads), targets) * shown
    return errors[..., :-3].mean() + INSIDE_WEIGHT * errors[..., -3:].mean() / 3


def train(ludb: list[Example], qtdb: list[Example], steps: int = STEPS) -> dict[str, np.ndarray]:
    """Fit the weights by AdamW."""
    rng = np.random.default_rng(SEED)
    schedule = optax.warmup_cosine_decay_schedule(0, PEAK_LEARNING_RATE, 200, steps)
    optimiser = optax.chain(
        optax.clip_by_global_norm(0.2),
        optax.adamw(schedule, b2=0.99, weight_decay=WEIGHT_DECAY),
    )

    @jax.jit
    def improve(weights, state, *batch):
        value, gradient = jax.value_and_grad(loss)(weights, *batch)
        updates, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, updates), state, value

    weights = initial_weights(rng)
    state = optimiser.init(weights)
    for step in range(steps):
        databases = [ludb if rng.random() < LUDB_SHARE else qtdb for _ in range(BATCH)]
        drawn = [draw(examples[rng.integers(len(examples))], rng) for examples in databases]
        batch = [np.array(column, np.float32) for column in zip(*drawn, strict=True)]
        weights, state, value = improve(weights, state, *batch)
        if step % 250 == 0:
            print(f"step {step}: loss {value:.4f}", flush=True)
    return {name: np.asarray(values, np.float16) for name, values in weights.items()}


def main() -> None:
    """Train, and write the weights to the file that the command line names."""
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    ludb, qtdb = (
        [prepare(case.load(True)) for case in open_waves(name, "tuning").cases]
        for name in ("ludb", "qtdb")
    )
    np.savez_compressed(sys.argv[1], **train(ludb, qtdb))


if __name__ == "__main__":
    main()
