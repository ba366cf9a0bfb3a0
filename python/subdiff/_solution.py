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

_BATCH = 1 << 19  # the values in a reply


class Solution:
    """A solution or a probe. Call it with a time, or with an array of times.

    Attributes:
        t: The times of the solver's steps, from 0 to `end`.
        end: T, or the time at which the problem's `stop` has ended it.
        x, y: The nodes in space, boundary nodes included, or None without that variable. In 1D, x increases.
        triangles: In 2D, three nodes for each triangle of a tiling, as matplotlib's `tripcolor` takes them.
    """

    __module__ = "subdiff"

    def __init__(self, origin: Origin, curve: Mapping[str, Any], unknown: str) -> None:
        self._origin, self._which = origin, {"curve": curve, "unknown": unknown}
        reply = origin.read({"call": "curve", **self._which})
        *lengths, size = reply.value
        whole = np.frombuffer(reply.data, "<f8").astype(np.float64)
        t, x, y, corners = (whole[end - length:end] for length, end in zip(lengths, accumulate(lengths)))
        self.t: Array = t
        self.end: float = float(t[-1])
        self.x: Array | None = x if len(x) else None
        self.y: Array | None = y if len(y) else None
        self.triangles: NDArray[np.int64] | None = corners.astype(np.int64).reshape(-1, 3) if len(corners) else None
        self._size: int = size
        self._shape: tuple[int, ...] = (size,) if len(x) or size > 1 else ()

    def __call__(self, t: ArrayLike) -> Array:
        """Return the values at times in [0, end], which may come in any order.

        The result has the shape of `t`, and for a solution in space one more axis, last, for the nodes.
        """
        given = reals(t)
        if given is None:
            raise InputError(f"the times must be real numbers, not {t!r}")
        times = given.ravel()
        # The server allows for the same rounding of a time that is meant to be the end.
        for time in times[~((times >= 0) & (times <= self.end * (1 + 1e-14)))][:1]:
            raise InputError(f"the time {time} lies outside [0, {self.end}]")
        values = np.empty((len(times), self._size))
        # A solution is read from its start onwards.
        order, count = np.argsort(times), max(1, _BATCH // self._size)
        for first in range(0, len(times), count):
            rows = order[first:first + count]
            reply = self._origin.read({"call": "values", **self._which}, times[rows].astype("<f8").tobytes())
            values[rows] = np.frombuffer(reply.data, "<f8").reshape(len(rows), self._size)
        shaped: Array = values.reshape(given.shape + self._shape)[()]
        return shaped

    def __repr__(self) -> str:
        nodes = f", {self._size} nodes" if self._shape else ""
        return f"<subdiff.Solution on [0, {self.end:g}]: {len(self.t) - 1} steps{nodes}>"
