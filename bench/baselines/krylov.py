"""Solve M D^beta u + K u = (1 + step(t - r)) F with u(0) = 0 on [0, 1], in a rational Krylov space.

Usage: krylov.py FOLDER BETA R TOLERANCE, with the files of plane.py. It prints the seconds, vectors and final
norm of two methods. "Bounded" takes two shifts and a factor of M, and grows the space until the residual bounds
the error. "Estimated" takes one factor, and stops when two more vectors change the solution little.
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
# LOWEST is the least eigenvalue on the unit square, and the error is sampled at TIMES.
LOWEST = 2 * math.pi ** 2
TIMES = np.logspace(-14, 0, 57)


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


def factor(matrix: Any) -> Any:
    return splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve


class Space:
    """An M-orthonormal basis, with the projections of K and F. Image is M times its last vector."""

    def __init__(self, mass: Any, stiffness: Any, load: Any, shifts: int) -> None:
        spread = (stiffness.diagonal() / mass.diagonal()).max() / LOWEST
        self.solvers = [factor(LOWEST * spread ** ((k + 0.5) / 2) * mass + stiffness) for k in range(shifts)]
        # Products are quicker by rows.
        self.mass, self.stiffness, self.load, self.image, self.size = mass.T, stiffness.T, load, load, 0
        self.basis, self.small = np.empty((MOST_VECTORS, load.size)), np.zeros((MOST_VECTORS, MOST_VECTORS))
        self.projected = np.zeros(MOST_VECTORS)

    def outside(self, v: Any) -> tuple[Any, Any]:
        """Return the unit vector along the part of v outside the space, and M times it."""
        for _ in range(2):
            v = v - (self.basis[:self.size] @ (self.mass @ v)) @ self.basis[:self.size]
        image = self.mass @ v
        length = math.sqrt(v @ image)
        return v / length, image / length

    def add(self, v: Any) -> None:
        if (m := self.size) == MOST_VECTORS:
            sys.exit(f"{m} vectors do not reach the tolerance")
        v, self.image = self.outside(v)
        self.basis[m], self.projected[m], self.size = v, v @ self.load, m + 1
        self.small[m, :m + 1] = self.basis[:m + 1] @ (self.stiffness @ v)

    def grow(self, vectors: int) -> None:
        for _ in range(vectors):
            self.add(self.solvers[self.size % len(self.solvers)](self.image))

    def step_response(self, beta: float, t: Any) -> Any:
        """Return the coordinates of the solution for the load F, with a column for each time."""
        rates, modes = eigh(self.small[:self.size, :self.size])
        return modes @ ((self.projected[:self.size] @ modes)[:, None] * response(beta, rates, t))


def bounded(mass: Any, stiffness: Any, load: Any, beta: float, tolerance: float) -> Space:
    """With M^-1 F in the space, the residual has one direction: that of A times this vector, outside the space."""
    space, solve_mass = Space(mass, stiffness, load, 2), factor(mass)
    space.add(solve_mass(load))
    direction = solve_mass(stiffness @ space.basis[0])
    while True:
        space.grow(4)
        direction, _ = space.outside(direction)
        residual = (space.basis[:space.size] @ (stiffness @ direction)) @ space.step_response(beta, TIMES)
        if np.abs(residual).max() / LOWEST <= tolerance:
            return space


def estimated(mass: Any, stiffness: Any, load: Any, beta: float, tolerance: float) -> Space:
    space, before = Space(mass, stiffness, load, 1), np.zeros((0, TIMES.size))
    while True:
        space.grow(2)
        now = space.step_response(beta, TIMES)
        if np.linalg.norm(now - np.pad(before, ((0, 2), (0, 0))), axis=0).max() <= tolerance:
            return space
        before = now


def main(folder: Path, beta: float, r: float, tolerance: float) -> None:
    mass, stiffness = read_matrix(folder, "mass"), read_matrix(folder, "stiffness")
    load, runs = np.fromfile(folder / "load", "<f8"), {}
    for method in bounded, estimated:
        start = time.perf_counter()
        # Each of the source's two steps gets half of the tolerance.
        space = method(mass, stiffness, load, beta, tolerance / 2)
        u = space.step_response(beta, np.array([1, 1 - r])).sum(axis=1) @ space.basis[:space.size]
        final = math.sqrt(u @ (mass @ u))
        runs[method.__name__] = {"seconds": time.perf_counter() - start, "vectors": space.size, "final": final}
    print(json.dumps(runs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(float, sys.argv[2:5]))
