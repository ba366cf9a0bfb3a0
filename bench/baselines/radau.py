"""Solve D^beta u + u = f, u = 1 + t^beta + pos(t - r)^beta, by Radau on a sum of exponentials.

Usage: radau.py BETA R ERROR REPEATS. It searches for the modes and the tolerance that reach the given
largest error on [0, 1] in the least time, and prints that time, without the search, as JSON.

With t^(beta-1)/Gamma(beta) = sum of w exp(-x t), u = 1 + sum of z, where z' = -x z + w (f - u).
"""
import itertools
import json
import math
import sys
import time
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import eigh_tridiagonal


class Setting(NamedTuple):
    spacing: float
    widening: float
    fastest: float
    tolerance: float
    slow: int = 5


def gauss(x: Any, w: Any, count: int) -> tuple[Any, Any]:
    """Return the Gauss rule of a discrete measure, by Lanczos's recurrence."""
    q, previous, diagonal, beside = np.sqrt(w / w.sum()), 0 * w, [], [0.0]
    for _ in range(count):
        diagonal.append(q @ (x * q))
        v = (x - diagonal[-1]) * q - beside[-1] * previous
        beside.append(math.sqrt(v @ v))
        q, previous = v / beside[-1], q
    nodes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside[1:-1]))
    return nodes, w.sum() * vectors[0] ** 2


def modes(beta: float, s: Setting) -> tuple[Any, Any]:
    """Return the trapezoid rule in log x, with s.slow modes for all x < 4, and the last for all beyond it.

    A mode adds only x^-beta to u, so the spacing widens with x.
    """
    k = s.spacing * np.arange(-200, 200)
    log = k + s.widening * np.logaddexp(0, k) ** 2
    k, log = k[log < 200], log[log < 200]
    slope = 1 + 2 * s.widening * np.logaddexp(0, k) / (1 + np.exp(-k))
    x, w = np.exp(log), s.spacing * slope * np.exp((1 - beta) * log)
    w *= math.sin(math.pi * beta) / math.pi
    w[0] /= -math.expm1((beta - 1) * s.spacing)  # It stands for all slower modes too.
    slow, last = x < 4, int(np.searchsorted(x, s.fastest))
    w[last] = x[last] * (w[last:] / x[last:]).sum()
    slow_x, slow_w = gauss(x[slow], w[slow], s.slow)
    return np.append(slow_x, x[slow.sum():last + 1]), np.append(slow_w, w[slow.sum():last + 1])


def solve(beta: float, r: float, s: Setting, dense: bool) -> tuple[float, list[Any]]:
    """Return the seconds, and the solutions before and after r, each in the time since its start."""
    start = time.perf_counter()
    x, w = modes(beta, s)
    jacobian, jump = -np.diag(x) - w[:, None], math.gamma(1 + beta)

    def before(t: float, z: Any) -> Any:
        return w * (t ** beta + jump - z.sum()) - x * z

    def after(t: float, z: Any) -> Any:
        return w * ((r + t) ** beta + t ** beta + 2 * jump - z.sum()) - x * z

    z, pieces = 0 * x, []
    for slope, length in (before, r), (after, 1 - r):
        pieces.append(solve_ivp(slope, (0, length), z, "Radau", jac=jacobian, rtol=1e-13, atol=s.tolerance,
                                first_step=1 / x[-1], dense_output=dense))
        z = pieces[-1].y[:, -1]
    return time.perf_counter() - start, pieces


def largest_error(beta: float, r: float, pieces: list[Any]) -> float:
    """Sample the error at four points in every step."""
    errors = []
    for origin, piece in zip((0, r), pieces):
        t = (piece.t[:-1, None] + np.diff(piece.t)[:, None] * np.array([0.25, 0.5, 0.75, 1])).ravel()
        exact = (origin + t) ** beta + (origin > 0) * t ** beta
        errors.append(np.abs(piece.sol(t).sum(axis=0) - exact).max() if piece.success else math.inf)
    return float(max(errors))


def kernel_error(beta: float, s: Setting) -> float:
    """Return the largest error of the modes in the fractional integral of 1."""
    (x, w), t = modes(beta, s), np.logspace(-20, 0, 400)
    return float(np.abs(-np.expm1(-np.outer(t, x)) @ (w / x) - t ** beta / math.gamma(1 + beta)).max())


def main(beta: float, r: float, goal: float, repeats: int) -> None:
    grid = itertools.product(np.arange(0.3, 0.9, 0.025), (0, 0.02, 0.05, 0.1, 0.15, 0.25), np.logspace(9, 15, 7))
    rules = sorted((Setting(a, b, c, 0) for a, b, c in grid), key=lambda s: len(modes(beta, s)[0]))
    found = []
    # The smallest rules that use up various shares of the error each get their loosest tolerance.
    for share in 1.5, 1, 0.7, 0.4, 0.2:
        rule = next(s for s in rules if kernel_error(beta, s) <= share * goal)
        for tolerance in goal * 2 ** np.arange(3, -6, -0.5):
            s = rule._replace(tolerance=tolerance)
            if (error := largest_error(beta, r, solve(beta, r, s, True)[1])) <= goal:
                seconds = min(solve(beta, r, s, False)[0] for _ in range(repeats))
                found.append((seconds, error, modes(beta, s)[0].size, s))
                break
    if not found:
        sys.exit(f"no setting reaches an error of {goal}")
    print(json.dumps(dict(zip(("seconds", "error", "modes", "setting"), min(found)))))


if __name__ == "__main__":
    main(float(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
