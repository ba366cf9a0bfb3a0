"""A solution or a probe as a function of time."""

from __future__ import annotations

from itertools import accumulate
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._origin import Origin
from ._series import reals

Array = NDArray[np.float64]

_BATCH = 4096  # the times in a request


class Solution:
    """A solution or a probe. Call it with a time, or with an array of times."""

    __module__ = "subdiff"

    def __init__(self, origin: Origin, curve: Mapping[str, Any], unknown: str) -> None:
        self._origin, self._which = origin, {"curve": curve, "unknown": unknown}
        self._parts: dict[str, Array] = {}

    def __call__(self, t: ArrayLike) -> Array:
        """Return the values at times in [0, end], which may come in any order.

        The result has the shape of `t`, and for a solution in space one more axis, last, for the nodes.
        """
        given = reals(t)
        if given is None:
            raise InputError(f"the times must be real numbers, not {t!r}")
        times = given.ravel()
        # A solution is read from its start onwards.
        rest, values = times.argsort(), None
        while values is None or len(rest):
            reply = self._origin.read({"call": "values", **self._which}, times[rest[:_BATCH]].astype("<f8").tobytes())
            rows = np.frombuffer(reply.data, "<f8").reshape(-1, *reply.value)
            if values is None:
                values = np.empty((len(times), *reply.value))
            values[rest[:len(rows)]], rest = rows, rest[len(rows):]
        shaped: Array = values.reshape(given.shape + values.shape[1:])[()]
        return shaped

    @property
    def t(self) -> Array:
        """The times of the solver's steps, from 0 to `end`."""
        return self._layout["t"]

    @property
    def end(self) -> float:
        """T, or the time at which the problem's `stop` has ended the solution."""
        return float(self.t[-1])

    @property
    def x(self) -> Array | None:
        """The nodes in space, boundary nodes included, or None if there is no space. In 1D they increase."""
        return self._layout.get("x")

    @property
    def y(self) -> Array | None:
        """In 2D, the nodes' second coordinate."""
        return self._layout.get("y")

    @property
    def triangles(self) -> NDArray[np.int64] | None:
        """In 2D, three nodes for each triangle of a tiling, as matplotlib's `tripcolor` takes them."""
        corners = self._layout.get("corners")
        return None if corners is None else corners.astype(np.int64).reshape(-1, 3)

    @property
    def _layout(self) -> dict[str, Array]:
        # A loop that wants only values saves this request.
        if not self._parts:
            reply = self._origin.read({"call": "layout", **self._which})
            whole = np.frombuffer(reply.data, "<f8").astype(np.float64)
            parts = zip(("t", "x", "y", "corners"), reply.value, accumulate(reply.value))
            self._parts = {name: whole[end - length:end] for name, length, end in parts if length}
        return self._parts

    def __repr__(self) -> str:
        nodes = "" if self.x is None else f", {len(self.x)} nodes"
        return f"<subdiff.Solution on [0, {self.end:g}]: {len(self.t) - 1} steps{nodes}>"
