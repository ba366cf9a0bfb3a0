"""Solve M D^beta u + K u = (1 + step(t - r)) F with u(0) = 0 on [0, 1], in a rational Krylov space.

Usage: krylov.py FOLDER BETA R TOLERANCE, with the files of plane.py. The space grows until a round of solves
changes the solution by less than the tolerance, which estimates the error and does not bound it. One shift
and two are both tried. The output is the quicker one's seconds, shifts, vectors and final norm.
"""
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.sparse.linalg import splu

from plane import read_matrix

MOST_VECTORS = 120


def response(beta: float, rates: Any, t: Any) -> Any:
    """Return y(t), a row for each rate, where D^beta y + rate y = 1 and y(0) = 0.

    It is the trapezoid rule for the inverse Laplace transform on a parabola.
    """
    n = 16
    w = 1 + 3j / n * np.arange(n + 1)
    z = math.pi * n / 12 * w ** 2
    weights = 6 / (math.pi * n) * np.exp(z) / w
    weights[0] /= 2
    return (weights / ((z / t[:, None]) ** beta + rates[:, None, None])).sum(axis=2).real


def solve(mass: Any, stiffness: Any, load: Any, beta: float, r: float, tolerance: float, count: int) -> dict[str, float]:
    start = time.perf_counter()
    # The least eigenvalue is that of the unit square.
    lowest, highest = 2 * math.pi ** 2, (stiffness.diagonal() / mass.diagonal()).max()
    shifts = lowest * (highest / lowest) ** ((np.arange(count) + 0.5) / (count + 1))
    factors = [splu(s * mass + stiffness, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}) for s in shifts]
    mass, stiffness = mass.T, stiffness.T
    basis, small = np.empty((MOST_VECTORS, load.size)), np.zeros((MOST_VECTORS, MOST_VECTORS))
    projected, t = np.zeros(MOST_VECTORS), np.logspace(-12, 0, 49)
    image, before = load, np.zeros((MOST_VECTORS, t.size))
    for m in range(1, MOST_VECTORS + 1):
        v, old = factors[m % count].solve(image), basis[:m - 1]
        for _ in range(2):
            v -= (old @ (mass @ v)) @ old
        image = mass @ v
        length = math.sqrt(v @ image)
        basis[m - 1], image = v / length, image / length
        small[m - 1, :m], projected[m - 1] = basis[:m] @ (stiffness @ basis[m - 1]), basis[m - 1] @ load
        if m % 2:
            continue
        rates, modes = eigh(small[:m, :m])
        shares = (projected[:m] @ modes)[:, None]
        now = modes @ (shares * response(beta, rates, t))
        # Both steps of the source add their error.
        change, before[:m] = 2 * np.linalg.norm(now - before[:m], axis=0).max(), now
        if change < tolerance:
            final = (modes @ (shares * response(beta, rates, np.array([1, 1 - r]))).sum(axis=1)) @ basis[:m]
            return {"final": math.sqrt(final @ (mass @ final)), "seconds": time.perf_counter() - start, "shifts": count, "vectors": m}
    sys.exit(f"{MOST_VECTORS} vectors do not reach the tolerance")


def main(folder: Path, beta: float, r: float, tolerance: float) -> None:
    mass, stiffness, load = read_matrix(folder, "mass"), read_matrix(folder, "stiffness"), np.fromfile(folder / "load", "<f8")
    runs = [solve(mass, stiffness, load, beta, r, tolerance, count) for count in (1, 2)]
    print(runs, file=sys.stderr)
    print(json.dumps(min(runs, key=lambda run: run["seconds"])))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(float, sys.argv[2:5]))
