"""Writes fisher.csv and burgers.csv: the solutions as Σ c[j, k] T_j(2 (t/T)^β − 1) φ_k(x).

φ_k is cos kπx or sin kπx. Each solution is a power series in t^β, so collocation of its
Volterra equation at Chebyshev points in that variable converges quickly.
"""
import math
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

Array = Any
DEGREE, MODES = 44, 48
TAU = (1 - np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)) / 2
X = (np.arange(3 * MODES) + 0.5) / (3 * MODES)
WAVES = np.pi * np.arange(MODES)


def chebyshev(tau: Array) -> Array:
    return chebvander(2 * tau - 1, DEGREE)  # type: ignore[no-untyped-call]


def integral(beta: float) -> Array:
    """The matrix of the fractional integral at TAU, by the tanh-sinh rule in w = (1 − s/t)^β."""
    z = np.arange(-300, 301) / 100
    w = (1 + np.tanh(np.pi / 2 * np.sinh(z))) / 2
    weights = np.pi / 400 * np.cosh(z) / np.cosh(np.pi / 2 * np.sinh(z)) ** 2
    rows = [tau * weights @ chebyshev(tau * (1 - w ** (1 / beta)) ** beta) for tau in TAU]
    return np.array(rows) @ np.linalg.inv(chebyshev(TAU)) / math.gamma(1 + beta)


def solve(beta: float, end: float, u0: Array, basis: Array, rates: Array, factor: Array) -> Array:
    """Solves D^β c = rates c − (the projection of u v), where u = basis c and v = factor c."""
    project, memory = np.linalg.pinv(basis), integral(beta)
    c = start = np.tile(project @ u0, (DEGREE + 1, 1))
    # Newton's method follows the solution as the end grows.
    for share in [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1, 1, 1, 1, 1, 1]:
        kernel, u, v = share * end ** beta * memory, c @ basis.T, c @ factor.T
        defect = c - start - kernel @ (rates * c - (u * v) @ project.T)
        slopes = np.diag(rates) - project @ (v[:, :, None] * basis + u[:, :, None] * factor)
        jacobian = np.eye(c.size) - np.einsum("ij,jkl->ikjl", kernel, slopes).reshape(c.size, c.size)
        c = c - np.linalg.solve(jacobian, defect.ravel()).reshape(c.shape)
    assert abs(defect).max() < 1e-11
    return np.linalg.solve(chebyshev(TAU), c)


cosines, sines = np.cos(np.outer(X, WAVES)), np.sin(np.outer(X, WAVES))
for name, coefficients in {
    "fisher": solve(0.7, 5, 0.5 * np.cos(np.pi * X / 2) ** 16, cosines, 1 - 0.01 * WAVES ** 2, cosines),
    "burgers": solve(0.8, 1, np.sin(np.pi * X), sines, -0.1 * WAVES ** 2, cosines * WAVES),
}.items():
    print(name, "ends with", abs(coefficients[-2:]).max(), "and", abs(coefficients[:, -2:]).max())
    np.savetxt(name + ".csv", coefficients.round(12) + 0, fmt="%.12g", delimiter=",")
