"""Solve the Brusselator or Fisher's equation by Radau on a sum of exponentials.

Usage: nonlinear.py PROBLEM CSV ERROR REPEATS. CSV is an export of the solution to compare with. The script
finds that solution's error from a far finer run of its own, takes ERROR if that is larger, searches for the
setting that reaches it soonest, and prints the time of that setting, without the search, as JSON.

D^beta y = f(y) becomes y = y0 + sum of z, where z' = -x z + w f(y). The modes are eliminated from
Radau's linear systems, which leaves systems of the size of y.
"""
import json
import math
import sys
import time
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.integrate import Radau, solve_ivp
from scipy.linalg import get_lapack_funcs
from scipy.sparse import identity

import radau


class Problem(NamedTuple):
    orders: list[float]
    end: float
    start: Any
    f: Callable[[Any], Any]
    jacobian: Callable[[Any], Any]
    # The matrix that takes y to its values at given places.
    sampler: Callable[[Any], Any]


class Setting(NamedTuple):
    tolerance: float
    points: int
    fastest: float
    spacing: float
    widening: float
    slow: int


def brusselator(points: int) -> Problem:
    """There is no space, so the points are ignored."""
    def f(y: Any) -> Any:
        a, b = y.tolist()
        return np.array([1 - 4 * a + a * a * b, 3 * a - a * a * b])

    def jacobian(y: Any) -> Any:
        a, b = y.tolist()
        return np.array([[2 * a * b - 4, a * a], [3 - 2 * a * b, -a * a]])

    return Problem([0.8, 0.7], 100, np.array([1.2, 2.8]), f, jacobian, lambda _: np.eye(2))


def fisher(points: int) -> Problem:
    """Collocate with cosines, which satisfy the boundary conditions."""
    x, k = (np.arange(points) + 0.5) / points, np.pi * np.arange(points)
    cosines = np.cos(np.outer(x, k))
    analyse = (cosines * np.where(k > 0, 2, 1)).T / points
    linear = (cosines * (1 - 0.01 * k * k)) @ analyse
    return Problem([0.7], 5, 0.5 * np.cos(np.pi * x / 2) ** 16, lambda u: linear @ u - u * u,
                   lambda u: linear - np.diag(2 * u), lambda at: np.cos(np.outer(at, k)) @ analyse)


class Tangent:
    """Stands for the whole Jacobian, of which Radau only forms shift - J."""
    __array_ufunc__ = None

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    def __rsub__(self, shift: complex) -> tuple[complex, Any]:
        return shift, self.matrix


class Eliminating(Radau):  # type: ignore[misc]
    """Radau with its dense linear algebra replaced. The rates x and the weights w have a row for each mode."""

    def __init__(self, *args: Any, problem: Problem, x: Any, w: Any, **options: Any) -> None:
        size = problem.start.size
        super().__init__(*args, jac=identity(len(x) * size), **options)
        unit = np.eye(size)
        lapack = [get_lapack_funcs(("getrf", "getrs"), dtype=kind) for kind in (float, complex)]

        def tangent(_: float, z: Any, __: Any = None) -> Tangent:
            return Tangent(problem.jacobian(problem.start + z.reshape(-1, size).sum(axis=0)))

        def factor(shifted: tuple[complex, Any]) -> Any:
            shift, matrix = shifted
            getrf, getrs = lapack[isinstance(shift, complex)]
            inverse = 1 / (shift + x)
            gain = w * inverse
            return getrs, getrf(unit - matrix * gain.sum(axis=0))[:2], matrix, inverse, gain

        def solve(factors: Any, b: Any) -> Any:
            getrs, lu, matrix, inverse, gain = factors
            free = b.reshape(-1, size) * inverse
            return (free + gain * getrs(*lu, matrix @ free.sum(axis=0))[0]).ravel()

        self.I, self.jac, self.J = 1, tangent, tangent(0, self.y)  # noqa: E741
        self.lu, self.solve_lu = factor, solve
        # This is SciPy's rule for rtol = atol. From the tiny rtol it would stop early, and those errors add up.
        self.newton_tol = math.sqrt(options["atol"])


def solve(make: Callable[[int], Problem], s: Setting, times: Any = None, places: Any = None) -> tuple[float, Any]:
    """Return the seconds and, if times are given, the values with a row for each."""
    begun = time.perf_counter()
    p = make(s.points)
    rules = [radau.modes(beta, radau.Setting(s.spacing, s.widening, s.fastest, 0, s.slow)) for beta in p.orders]
    x = np.column_stack([rates / p.end for rates, _ in rules])
    w = np.column_stack([weights * p.end ** (beta - 1) for (_, weights), beta in zip(rules, p.orders)])
    shape, ones = (len(x), p.start.size), np.ones(len(x))

    def slope(_: float, flat: Any) -> Any:
        z = flat.reshape(shape)
        return (w * p.f(p.start + ones @ z) - x * z).ravel()

    run = solve_ivp(slope, (0, p.end), np.zeros(math.prod(shape)), Eliminating, t_eval=times, problem=p, x=x, w=w,
                    rtol=1e-13, atol=s.tolerance, first_step=1 / x.max())
    seconds = time.perf_counter() - begun
    if not run.success:
        sys.exit(run.message)
    if times is None:
        return seconds, None
    return seconds, (p.start + run.y.T.reshape(-1, *shape).sum(axis=1)) @ p.sampler(places).T


def main(name: str, export: str, least: float, repeats: int) -> None:
    table: Any = np.genfromtxt(export, delimiter=",", names=True)
    times = np.unique(table["t"])
    if name == "fisher":
        make, places, theirs = fisher, table["x"][:table.size // times.size], table["u"].reshape(times.size, -1)
        generous = Setting(0, 28, 1e11, 0.45, 0, 6)
    else:
        make, places, theirs = brusselator, None, np.column_stack([table["y1"], table["y2"]])
        generous = Setting(0, 2, 1e15, 0.35, 0, 8)
    truth = solve(make, Setting(least / 100, 40, 1e17, 0.3, 0, 9), times, places)[1]

    def error(values: Any) -> float:
        """Return the largest error, which in space is the root mean square."""
        squares = (values - truth) ** 2
        return math.sqrt((squares if places is None else squares.mean(axis=1)).max())

    def reached(s: Setting) -> float:
        return error(solve(make, s, times, places)[1])

    goal = max(least, error(theirs))
    # The tolerance decides most of the time, so it gets the whole error first. The rest is then cut while that holds.
    candidates = (generous._replace(tolerance=goal * 2 ** k) for k in np.arange(2, -7, -0.5))
    best = next((s for s in candidates if reached(s) <= goal), None)
    if best is None:
        sys.exit(f"no setting reaches an error of {goal}")
    cuts: list[Callable[[Setting], Setting]] = [
        lambda s: s._replace(fastest=s.fastest / 10), lambda s: s._replace(spacing=s.spacing + 0.05),
        lambda s: s._replace(widening=s.widening + 0.02), lambda s: s._replace(points=s.points - 2)]
    for cut in cuts:
        while cut(best).points > 0 and reached(cut(best)) <= goal:
            best = cut(best)
    seconds = min(solve(make, best)[0] for _ in range(repeats))
    print(json.dumps({"seconds": seconds, "error": reached(best), "distance": error(theirs), "setting": best}))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]), int(sys.argv[4]))
