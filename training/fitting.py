"""Fitting `reference`'s networks with PyTorch."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch

from ecg_conformance.reference_impl.best.qrs.layers import Shapes

WEIGHTS = Path(__file__).parents[1] / "reference_impl/best/qrs/weights"
WARM_UP_STEPS = 100
REPORT_STEPS = 500
MOMENTUM = 0.95


class Learner:
    """`Layers` whose weights can learn."""

    relu = staticmethod(torch.relu)

    def __init__(self, shapes: Shapes, seed: int = 0) -> None:
        torch.set_num_threads(1)
        torch.manual_seed(seed)
        self.shapes, self.matrices, self.biases = shapes, {}, {}
        for name, (taps, inputs, outputs) in shapes.items():
            # Small residual branches make a deep network start as a shallow one.
            gain = 0.5 if inputs == outputs or name == "out" else 1.1
            matrix = torch.randn(taps * inputs, outputs) * gain / (taps * inputs) ** 0.5
            self.matrices[name] = matrix.requires_grad_()
            self.biases[name] = torch.zeros(outputs, requires_grad=True)

    def convolve(self, name: str, x: torch.Tensor, dilation: int = 1) -> torch.Tensor:
        """Apply the named layer."""
        taps, bias = self.matrices[name].view(self.shapes[name]), self.biases[name]
        if len(taps) == 1:
            return torch.nn.functional.linear(x, taps[0].T, bias)
        # As an image one pixel high, the array is convolved without being copied.
        image, kernel = x.permute(0, 2, 1)[:, :, None], taps.permute(2, 1, 0)[:, :, None]
        reach = len(taps) // 2 * dilation
        result = torch.nn.functional.conv2d(image, kernel, bias, 1, (0, reach), (1, dilation))
        return result[:, :, 0].permute(0, 2, 1)

    def fit(self, loss: Callable[[], torch.Tensor], steps: int, rate: float, decay: float) -> None:
        """Minimise a loss that draws a new batch at each call: by Muon, and Adam at the output."""
        hidden = [matrix for name, matrix in self.matrices.items() if name != "out"]
        others = [self.matrices["out"], *self.biases.values()]
        adam = torch.optim.AdamW(others, rate, (0.9, 0.98), weight_decay=0, fused=True)
        momenta = [np.zeros(matrix.shape, np.float32) for matrix in hidden]
        losses = []
        for step in range(steps):
            value = loss()
            value.backward()
            torch.nn.utils.clip_grad_norm_(hidden + others, 1.0, foreach=True)
            now = adam.param_groups[0]["lr"] = rate * min(step / WARM_UP_STEPS, 1 - step / steps)
            adam.step()
            adam.zero_grad()
            for matrix, momentum in zip(hidden, momenta, strict=True):
                _muon_step(matrix.detach().numpy(), matrix.grad.numpy(), momentum, now, decay)
                matrix.grad = None
            losses.append(value.item())
            if len(losses) % REPORT_STEPS == 0:
                print(f"step {len(losses)}: loss {np.mean(losses[-REPORT_STEPS:]):.4f}", flush=True)

    def load(self, path: Path) -> None:
        """Start from the weights that `save` wrote."""
        with np.load(path) as stored, torch.no_grad():
            for name, matrix in self.matrices.items():
                matrix.copy_(torch.from_numpy(stored[name]).view(matrix.shape))
                self.biases[name].copy_(torch.from_numpy(stored[f"{name}_bias"]))

    def save(self, network: str, folder: Path = WEIGHTS) -> None:
        """Write the weights to the file that `layers.trained` reads, in half precision."""
        weights = {name: each.view(self.shapes[name]) for name, each in self.matrices.items()}
        weights |= {f"{name}_bias": each for name, each in self.biases.items()}
        arrays = {name: each.detach().half().numpy() for name, each in weights.items()}
        np.savez_compressed(folder / f"{network}.npz", **arrays)


def _muon_step(
    matrix: np.ndarray, gradient: np.ndarray, momentum: np.ndarray, rate: float, decay: float
) -> None:
    """Step along the momentum with its singular values set to 1, as `torch.optim.Muon` does.

    That one takes several times as long on matrices this small.
    """
    momentum *= MOMENTUM
    momentum += gradient
    step = gradient + MOMENTUM * momentum
    step /= np.linalg.norm(step) + 1e-12
    for _ in range(5):
        gram = step.T @ step
        step = 3.4445 * step + step @ (2.0315 * gram @ gram - 4.775 * gram)
    matrix -= rate * (0.2 * max(matrix.shape) ** 0.5 * step + decay * matrix)
