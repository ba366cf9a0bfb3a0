"""Prints testdata/fit/scipy.jsonl: seeded noisy data from closed forms, and what SciPy fits to them.

Each line names a study in testdata/fit. The closed forms are Laplace transforms,
inverted on Weideman and Trefethen's parabola.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import curve_fit

Array = Any
ROD_BOUNDS = ([0.05, 1e-3, 0], [1, 1e3, 10])


def invert(transform: Callable[[Array], Array], t: Array) -> Array:
    n = 32
    theta = -np.pi + (np.arange(n) + 0.5) * 2 * np.pi / n
    z, dz = n * (0.1309 - 0.1194 * theta**2 + 0.25j * theta), n * (-0.2388 * theta + 0.25j)
    later = np.maximum(t, 1e-9)[:, None]
    return np.where(t > 0, (np.exp(z) * transform(z / later) * dz / later).sum(axis=1).imag / n, 0)


def decay(t: Array, beta: float, rate: float) -> Array:
    return invert(lambda s: s ** (beta - 1) / (s**beta + rate), t)


def rod(t: Array, beta: float, k: float, a: float) -> Array:
    return a * np.sin(1) * decay(t, beta, k)


def length(t: Array, beta: float, width: float) -> Array:
    return np.sin(np.pi / width) * decay(t, beta, (np.pi / width) ** 2)


def plate(t: Array, width: float) -> Array:
    return np.sin(np.pi / width) * decay(t, 0.6, 0.1 * ((np.pi / width) ** 2 + np.pi**2))


def switch(t: Array, beta: float, r: float) -> Array:
    return invert(lambda s: 1 / s / (s**beta + 1), t - r)


def ramp(t: Array, beta: float, r: float) -> Array:
    return sum(sign * invert(lambda s: 1 / s**2 / (s**beta + 1), t - r - knot) for sign, knot in ((1, 0), (-1, 1)))


def layers(t: Array, beta: float, a: float) -> Array:
    def transform(s: Array) -> Array:
        p, q = s ** (beta / 2), s ** (beta / 2) / np.sqrt(0.2)
        return 1 / s / (np.cosh(q * (1 - a)) * np.cosh(p * a) + 0.2 * q / p * np.sinh(q * (1 - a)) * np.sinh(p * a))
    return invert(transform, t)


def threshold(t: Array, k: float, c: float) -> Array:
    crossing = -np.log(c) / (3 * k)
    return np.where(t < crossing, np.exp(-3 * k * t), c * np.exp(-k * (t - crossing)))


def emit(study: str, model: Callable[..., Array], truth: dict[str, float], seed: int, spread: bool = False) -> None:
    chance = np.random.default_rng(seed)
    t = np.sort(chance.uniform(0.1, 3, 20)).round(3)
    sigma = chance.uniform(0.002, 0.02, len(t)).round(4) if spread else np.full(len(t), 0.005)
    data = (model(t, *truth.values()) + sigma * chance.standard_normal(len(t))).round(4)
    values, covariance = curve_fit(model, t, data, list(truth.values()), sigma if spread else None,
                                   absolute_sigma=spread, bounds=ROD_BOUNDS if model is rod else (0, 10),
                                   max_nfev=10000, method="trf", jac="3-point", diff_step=1e-4,
                                   xtol=1e-14, ftol=1e-14, gtol=1e-14)
    errors = np.sqrt(np.diag(covariance))
    print(json.dumps({
        "study": study, "t": t.tolist(), "data": data.tolist(), "sigma": sigma.tolist() if spread else None,
        "names": list(truth), "truth": list(truth.values()), "values": values.round(9).tolist(),
        "errors": errors.round(9).tolist(),
        "correlation": round(covariance[0, -1] / errors[0] / errors[-1], 6)}, separators=(",", ":")))


def main() -> None:
    for seed in range(100):
        beta, k, a = np.random.default_rng(1000 + seed).uniform([0.3, 0.3, 0.7], [0.9, 3, 2]).round(3).tolist()
        emit("rod", rod, {"beta": beta, "k": k, "a": a}, seed)
    emit("sigma", rod, {"beta": 0.6, "k": 1.5, "a": 1.2}, 100, spread=True)
    emit("length", length, {"beta": 0.6, "width": 2.6}, 101)
    emit("plate", plate, {"width": 1.6}, 102)
    for study in ("switch", "loop"):
        emit(study, switch, {"beta": 0.6, "r": 0.62}, 103)
    emit("lag", ramp, {"beta": 0.6, "r": 0.62}, 104)
    for study in ("layers", "regions"):
        emit(study, layers, {"beta": 0.7, "a": 0.43}, 105)
    emit("threshold", threshold, {"k": 0.4, "c": 0.45}, 106)


if __name__ == "__main__":
    main()
