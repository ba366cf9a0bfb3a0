"""Solve by L1 on t_n = (n/N)^grading with the whole history, in O(N^2).

Usage: l1.py BETA GRADING N ELEMENTS STRIDE. With 0 elements the problem is D^beta u + u = 0, u(0) = 1.
Otherwise it is D^beta u - u'' = x cos t on (0, 1), u(0) = sin(pi x), with P2 elements.
The output is the final norm and the seconds of the time loop. With a stride above 1 only a sample
of the steps is taken: the time is scaled, and the norm means nothing.
"""
import json
import math
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg.lapack import dpbsv
from scipy.sparse import coo_matrix
from scipy.special import roots_legendre


def weights(beta: float, t: Any, stride: int) -> Iterator[tuple[int, Any]]:
    """Yield each step with the weights of the increments up to its own: one power each, and no allocation."""
    scale = 1 / (np.diff(t) * math.gamma(2 - beta))
    powers, row = np.empty(t.size), np.empty(t.size)
    for n in range(stride // 2, t.size - 1, stride):
        p, w = powers[:n + 2], row[:n + 1]
        np.power(np.subtract(t[n + 1], t[:n + 2], out=p), 1 - beta, out=p)
        yield n, np.multiply(np.subtract(p[:-1], p[1:], out=w), scale[:n + 1], out=w)


def scalar(beta: float, t: Any, stride: int) -> tuple[float, float]:
    u, increments = 1.0, np.ones(t.size - 1)
    start = time.perf_counter()
    for n, w in weights(beta, t, stride):
        increments[n] = -(u + w[:n] @ increments[:n]) / (w[n] + 1)
        u += increments[n]
    return u, time.perf_counter() - start


def rod(beta: float, t: Any, stride: int, elements: int) -> tuple[float, float]:
    h = 1 / elements
    nodes = 2 * np.arange(elements)[:, None] + np.arange(3)
    s, gauss = roots_legendre(4)
    shapes = np.array([s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2])
    x = h * (np.arange(elements)[:, None] + (s + 1) / 2)

    def matrix(local: Any) -> Any:
        at = np.repeat(nodes, 3, axis=1).ravel(), np.tile(nodes, 3).ravel()
        return coo_matrix((np.tile(local.ravel(), elements), at)).tocsr()[1:-1, 1:-1]

    def band(a: Any) -> Any:
        return np.asfortranarray([np.pad(a.diagonal(-k), (0, k)) for k in range(3)])

    def vector(values: Any) -> Any:
        return np.bincount(nodes.ravel(), ((values * gauss * h / 2) @ shapes.T).ravel())[1:-1]

    mass = matrix(np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) * h / 30)
    stiffness = matrix(np.array([[7, -8, 1], [-8, 16, -8], [1, -8, 7]]) / (3 * h))
    mass_band, stiffness_band, load = band(mass), band(stiffness), vector(x)
    u = dpbsv(mass_band, vector(np.sin(np.pi * x)), lower=1)[1]
    increments = np.ones((t.size - 1, u.size))
    start = time.perf_counter()
    for n, w in weights(beta, t, stride):
        right = math.cos(t[n + 1]) * load - stiffness @ u - mass @ (w[:n] @ increments[:n])
        increments[n] = dpbsv(w[n] * mass_band + stiffness_band, right, lower=1, overwrite_ab=1, overwrite_b=1)[1]
        u += increments[n]
    return math.sqrt(u @ (mass @ u)), time.perf_counter() - start


def main(beta: float, grading: float, steps: int, elements: int, stride: int) -> None:
    t = (np.arange(steps + 1) / steps) ** grading
    final, seconds = rod(beta, t, stride, elements) if elements else scalar(beta, t, stride)
    print(json.dumps({"final": final if stride == 1 else None, "seconds": seconds * stride}))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]), *map(int, sys.argv[3:]))
