"""Write a subdiff plugin in Python. Keep this one file beside your script; it needs grpcio and NumPy.

A Plugin declares its ports, options and metrics, and has a function that runs a Job. `scheme` makes the plugin of a
weight scheme, and `serve` answers the host. Once this file is imported, whatever the program prints goes to standard
error, whose end the host shows if the stage fails.

The file has three parts, each under a comment with its name:

    Artifacts           what stages exchange: Mesh, Weights, Operator, Solution, Estimate, Marks, Signal and Kernel
    Plugins and jobs    what a plugin declares (Plugin, Option, Port, Metric), and what it can do as it runs (Job)
    The wire            version 1 of the protocol, of which only `serve` is public

For a weight scheme, read Mesh, Weights and `scheme`. For any other stage, start at Plugin and Job.

Later releases keep the names that have no leading underscore, and add parameters only at the end, with defaults.
A Job makes its own Settings, Readers and Writers: their constructors are private.
"""

from __future__ import annotations

import hashlib
import json
import math
import os
import queue
import signal
import sys
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Callable, Iterable, Iterator, Mapping, NamedTuple, NoReturn, Sequence

_HOSTED = os.environ.get("SUBDIFF_PLUGIN") == "stage"
if _HOSTED:
    # The handshake must be the first line of standard output, so it keeps that stream to itself.
    _HANDSHAKE = os.dup(1)
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr

try:
    import grpc
    import numpy as np
    from numpy.typing import ArrayLike, NDArray
except ImportError as missing:
    if __package__ and not _HOSTED:  # as subdiff.sdk, in a program that may go on without it
        raise ImportError(f"the plugin SDK needs grpcio; run `{sys.executable} -m pip install grpcio`") from missing
    sys.exit(f"A subdiff plugin needs grpcio and NumPy, but {sys.executable} says: {missing}.\n"
             f"Run `{sys.executable} -m pip install grpcio numpy`, or name another Python in the study's command.")

Array = NDArray[np.float64]

_MAX_DATA = 1 << 20  # the bytes in a frame
_MAX_VALUES = _MAX_DATA // 8
_MAX_ROW_STEPS = 20_000
_POINT_VERSION = 3  # of weights with a point, which an older reader would take for the end of the step
_STATE = "@state"  # the port of checkpoints

# The kinds of frame, numbered as in stage.proto.
_START, _READ, _DATA, _WRITE, _SEAL, _PROGRESS, _RESULT, _EVALUATE, _EVALUATE_STATE = range(1, 10)


# Artifacts


class Reader:
    """An input of any type: its `type`, its `header`, and its `arrays` on demand.

    The artifact of a system lists the sorted names of its `unknowns`, and has a plain `part` for each.
    """

    def __init__(self, link: _Link, port: str, manifest: Mapping[str, Any], prefix: str = "") -> None:
        version, latest = manifest["version"], _POINT_VERSION if manifest["type"] == "weights" else 2
        if version not in range(1, latest + 1):
            raise ValueError(f"input {port!r}: format version {version} is unknown; this SDK reads 1 to {latest}")
        self._link, self._port, self._prefix, self._version = link, port, prefix, version
        self.type: str = manifest["type"]
        self.header: dict[str, Any] = manifest.get("header") or {}
        self.arrays: dict[str, Any] = manifest.get("arrays") or {}
        self.unknowns: list[str] = sorted(self.header.get("unknowns") or ()) if version == 2 else []

    def part(self, name: str) -> Reader:
        """Return the plain artifact of one unknown of a system. A plain artifact stands for every unknown."""
        if not self.unknowns:
            return self
        if name not in self.unknowns:
            raise LookupError(f"the {self.type} has no unknown {name!r}; it has {', '.join(self.unknowns)}")
        manifest = {**self.header["unknowns"][name], "type": self.type, "arrays": _under(name + "/", self.arrays)}
        return Reader(self._link, self._port, manifest, self._prefix + name + "/")

    def attached(self, name: str) -> Reader | None:
        """Return the artifact that lies within this one under a name, as an operator's "grid" or "richer", or None."""
        if name not in (self.header.get("attached") or ()):
            return None
        manifest = {**self.header["attached"][name], "arrays": _under(name + ":", self.arrays)}
        return Reader(self._link, self._port, manifest, self._prefix + name + ":")

    def _require_plain(self) -> None:
        if self.unknowns:
            raise ValueError(f"got the {self.type} of a system ({', '.join(self.unknowns)}) where that of a single "
                             "unknown is needed; Reader.part gives one")

    def load(self, name: str, first: int = 0, count: int | None = None) -> NDArray[Any]:
        """Return a whole array in its shape, or count of its entries from first, as a vector."""
        dtype, shape = np.dtype("<" + self.arrays[name]["dtype"]), self.arrays[name]["shape"]
        data = bytearray()
        at = first * dtype.itemsize
        end = (math.prod(shape) if count is None else first + count) * dtype.itemsize
        while at < end:
            length = min(end - at, _MAX_DATA - at % _MAX_DATA)
            data += self._link.ask(_Frame(_READ, self._port, self._prefix + name, at, length))
            at += length
        values = np.frombuffer(data, dtype)
        return values.reshape(shape) if count is None and first == 0 else values

    def cursor(self, name: str) -> Callable[[int, int], NDArray[Any]]:
        """Return a function of (first, count) like load, which fetches a large piece at a time."""
        total, start, held = math.prod(self.arrays[name]["shape"]), 0, np.empty(0)

        def take(first: int, count: int) -> NDArray[Any]:
            nonlocal start, held
            if first < start or first + count > start + len(held):
                start, held = first, self.load(name, first, max(count, min(_MAX_VALUES, total - first)))
            return held[first - start:first - start + count].copy()
        return take


def _under(prefix: str, entries: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries whose names start with a prefix, by the rest of their names."""
    return {name[len(prefix):]: v for name, v in entries.items() if name.startswith(prefix)}


@dataclass
class _OpenArray:
    dtype: str
    shape: list[int]
    sent: int
    pending: bytearray = field(default_factory=bytearray)


class Writer:
    """An output of any type. Arrays have the dtype "f8", "i8" or "u1"."""

    def __init__(self, link: _Link, port: str, held: Mapping[str, int]) -> None:
        self._link, self._port, self._held = link, port, held
        self._arrays: dict[str, _OpenArray] = {}
        self._parts: dict[str, Writer] = {}
        self._attached: dict[str, Writer] = {}
        self._prefix = ""
        self._whole: Writer | None = None
        self._manifest: dict[str, Any] = {}

    def split(self, names: Sequence[str]) -> list[Writer]:
        """Make this the output of a system, and return a writer for each unknown. Sealing the last one seals it.

        Without names, return just this writer, for a plain artifact.
        """
        if len(set(names)) < len(names):
            raise ValueError(f"two of the unknowns {', '.join(names)} have the same name")
        for name in names:
            part = self._parts[name] = Writer(self._link, self._port, _under(name + "/", self._held))
            part._prefix, part._whole = self._prefix + name + "/", self
        return [self._parts[name] for name in names] or [self]

    def attach(self, name: str) -> Writer:
        """Return a writer for an artifact that lies within this one, under a name. Seal it before this one."""
        inner = self._attached[name] = Writer(self._link, self._port, {})
        inner._prefix = self._prefix + name + ":"
        return inner

    def put(self, name: str, values: ArrayLike, dtype: str = "f8") -> None:
        """Write a whole array."""
        self._arrays[name] = _OpenArray(dtype, list(np.shape(values)) or [1], 0)
        self.append(name, values)

    def declare(self, name: str, shape: Sequence[int], dtype: str = "f8") -> None:
        """Open an array for append to fill. After Job.restore it goes on from where it was at the checkpoint."""
        self._arrays[name] = _OpenArray(dtype, [int(n) for n in shape], self._held.get(name, 0))

    def append(self, name: str, values: ArrayLike) -> None:
        """Add values to a declared array."""
        if np.iscomplexobj(values):
            raise TypeError(f"the array {name!r} is given complex values; pass their real part if that is meant")
        array = self._arrays[name]
        array.pending += np.asarray(values, "<" + array.dtype).tobytes()
        self._send(name, _MAX_DATA)

    def _send(self, name: str, least: int) -> None:
        array = self._arrays[name]
        while len(array.pending) >= least:
            data = bytes(array.pending[:_MAX_DATA])
            del array.pending[:_MAX_DATA]
            self._link.send(_Frame(_WRITE, self._port, self._prefix + name, array.sent, data=data))
            array.sent += len(data)

    def flush(self) -> None:
        """Hand everything written so far to the host."""
        for name in self._arrays:
            self._send(name, 1)
        for part in self._parts.values():
            part.flush()

    def seal(self, kind: str, **header: Any) -> None:
        """Complete the artifact with its type and the fields of its header. Those that are None are left out."""
        self._seal(kind, 1, header)

    def _seal(self, kind: str, version: int, header: Mapping[str, Any]) -> None:
        self.flush()
        arrays = {name: {"dtype": a.dtype, "shape": a.shape} for name, a in self._arrays.items()}
        for inner in (*self._parts.values(), *self._attached.values()):
            if not inner._manifest:
                raise ValueError(f"seal {inner._prefix[:-1]!r} before the {kind} that holds it")
            arrays.update({inner._prefix[len(self._prefix):] + k: a for k, a in inner._manifest["arrays"].items()})
        if self._attached:
            header = {**header, "attached": {name: {k: v for k, v in inner._manifest.items() if k != "arrays"}
                                             for name, inner in self._attached.items()}}
        self._manifest = {"type": kind, "version": version, "header": _present(header.items()), "arrays": arrays}
        if self._whole:
            self._whole._seal_parts(kind)
        elif not self._prefix:
            self._link.send(_Frame(_SEAL, self._port, data=_json(self._manifest)))

    def _seal_parts(self, kind: str) -> None:
        parts = {name: part._manifest for name, part in self._parts.items()}
        if not all(parts.values()):
            return
        if any(m["type"] != kind for m in parts.values()):
            raise ValueError(f"the unknowns {', '.join(parts)} are not all sealed as the same type")
        unknowns = {name: {"version": m["version"], "header": m["header"]} for name, m in parts.items()}
        self._seal(kind, 2, {"unknowns": unknowns})


class Time(NamedTuple):
    """The time origin + offset. Where a formula jumps, side -1 is its limit from before and 1 from after."""

    origin: float = 0.0
    offset: float = 0.0
    side: int = 0


def _two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """Return a + b rounded, and the rounding error (Knuth)."""
    total = a + b
    v = total - a
    return total, (a - (total - v)) + (b - v)


class Mesh:
    """The nodes t_n = origin[n] + offset[n], the number of `steps` N, and their lengths kappa[n] = t_{n+1} - t_n.

    The two parts let a step of 1e-27 follow t = 0.28, so take differences from kappa and spans, never from times.
    """

    def __init__(self, origin: ArrayLike, offset: ArrayLike) -> None:
        self.offset: Array = np.asarray(offset, float)
        self.origin: Array = np.zeros_like(self.offset) + np.asarray(origin, float)
        self.times: Array = self.origin + self.offset
        self.steps = len(self.offset) - 1
        self.kappa = self._span(slice(0, -1), slice(1, None))

    def _span(self, j: slice, n: int | slice) -> Array:
        origins, lost_origins = _two_sum(self.origin[n], -self.origin[j])
        offsets, lost_offsets = _two_sum(self.offset[n], -self.offset[j])
        return np.asarray((origins + offsets) + (lost_origins + lost_offsets))

    def spans(self, n: int) -> Array:
        """Return t_n - t_j for j = 0, ..., n."""
        return self._span(slice(0, n + 1), n)

    def time_in(self, n: int, theta: float) -> Time:
        """Return t_n + theta kappa_n for theta in [0, 1]. At the step's ends it asks for the limit from inside."""
        if theta == 1:
            return Time(self.origin[n + 1], self.offset[n + 1], -1)
        offset = self.offset[n] + theta * self.kappa[n]
        return Time(self.origin[n], offset, 1 if offset == self.offset[n] else -1)

    def digest(self) -> str:
        """Return what ties weights to this mesh."""
        return hashlib.sha256(np.concatenate([self.origin, self.offset]).astype("<f8").tobytes()).hexdigest()

    @staticmethod
    def read(r: Reader) -> Mesh:
        """Read a mesh, or that of a solution, an estimate or a signal."""
        r._require_plain()
        return Mesh._load(r, "")

    @staticmethod
    def _load(r: Reader, prefix: str) -> Mesh:
        return Mesh(r.load(prefix + "origin"), r.load(prefix + "offset"))

    def write(self, w: Writer) -> None:
        self._seal(w, "mesh")

    def _put(self, w: Writer, prefix: str) -> None:
        w.put(prefix + "origin", self.origin)
        w.put(prefix + "offset", self.offset)

    def _seal(self, w: Writer, kind: str, **header: Any) -> None:
        self._put(w, "")
        w.seal(kind, steps=self.steps, **header)


@dataclass
class Rational:
    """A quotient of polynomials, with coefficients from the constant term up."""

    numerator: Sequence[float]
    denominator: Sequence[float]

    def __call__(self, z: Array) -> Array:
        return np.asarray(np.polyval(self.numerator[::-1], z) / np.polyval(self.denominator[::-1], z))


@dataclass
class Modes:
    """The derivative local[n] dU_n + sum_m weight[m] a(z) Y_m, after which Y_m becomes a(z) Y_m + b(z) dU_n.

    Here z = rate[m] kappa_n. Without a and b, a(z) = exp(-z) and b(z) = (1 - exp(-z))/z.
    """

    local: Array
    rate: Array
    weight: Array
    a: Rational | None = None
    b: Rational | None = None

    def factors(self, kappa: float) -> tuple[Array, Array]:
        """Return a(z) and b(z) for a step of length kappa."""
        z = self.rate * kappa
        if self.a and self.b:
            return self.a(z), self.b(z)
        return np.exp(-z), np.divide(-np.expm1(-z), z, out=np.ones_like(z), where=z > 0)


@dataclass
class Weights:
    """A discrete derivative, as rows or as modes.

    With dU_j = U_{j+1} - U_j, the derivative at t_n + point kappa_n is the sum over j <= n of rows(n)[j] dU_j/kappa_j.
    The equation is imposed there, with U_n + point dU_n for u, and gains start[n] (f(0) - A U_0) on its right-hand
    side. `mesh` is the digest of the mesh, if it is known.
    """

    rows: Callable[[int], Array] | None = None
    modes: Modes | None = None
    start: Sequence[float] = ()
    steps: int = 0
    mesh: str | None = None
    point: float = 1.0

    @staticmethod
    def read(r: Reader) -> Weights:
        """Read weights for the end of each step, and refuse any others."""
        weights = Weights.read_any(r)
        if weights.point != 1:
            raise ValueError(f"weights: they are for the point {weights.point:g} of each step, but this plugin needs "
                             "them for its end; use stepper.implicit, or in your own plugin call Weights.read_any and "
                             "impose the equation at their point")
        return weights

    @staticmethod
    def read_any(r: Reader) -> Weights:
        """Read weights, which may have any `point`. Rows are streamed as they are asked for."""
        h = r.header
        weights = Weights(start=list(r.load("start")) if "start" in r.arrays else (), steps=h["steps"],
                          mesh=h.get("mesh"), point=h["point"] if r._version >= _POINT_VERSION else 1.0)
        if h["form"] == "rows":
            take = r.cursor("rows")
            weights.rows = lambda n: take(n * (n + 1) // 2, n + 1)
        else:
            a, b = (Rational(h[k]["numerator"], h[k]["denominator"]) if h.get(k) else None for k in "ab")
            weights.modes = Modes(r.load("local"), r.load("rate"), r.load("weight"), a, b)
        return weights

    def write(self, w: Writer) -> None:
        """Write the weights in the form that they have."""
        if not 0 < self.point <= 1:
            raise ValueError(f"weights: the point is {self.point}; give the fraction of a step, in (0, 1], at which "
                             "the equation is imposed")
        if len(self.start):
            w.put("start", self.start)
        if self.modes and not self.rows:
            self._write_modes(w, self.modes)
        elif self.rows and not self.modes:
            self._write_rows(w, self.rows)
        else:
            raise ValueError("weights need exactly one of rows and modes")

    def _write_modes(self, w: Writer, modes: Modes) -> None:
        w.put("local", modes.local)
        w.put("rate", modes.rate)
        w.put("weight", modes.weight)
        a, b = (asdict(f) if f else None for f in (modes.a, modes.b))
        self._seal(w, form="modes", a=a, b=b)

    def _write_rows(self, w: Writer, rows: Callable[[int], Array]) -> None:
        if self.steps > _MAX_ROW_STEPS:
            raise InputError(f"{self.steps} steps in row form, the limit is {_MAX_ROW_STEPS}; use the mode form")
        w.declare("rows", [self.steps * (self.steps + 1) // 2])
        for n in range(self.steps):
            row = rows(n)
            if np.shape(row) != (n + 1,):
                raise ValueError(f"row {n} of the weights has the shape {np.shape(row)}, not ({n + 1},)")
            w.append("rows", row)
            w._link.progress(n + 1, self.steps)
        self._seal(w, form="rows")

    def _seal(self, w: Writer, **form: Any) -> None:
        version, point = (1, None) if self.point == 1 else (_POINT_VERSION, float(self.point))
        w._seal("weights", version, {"steps": self.steps, "mesh": self.mesh, **form, "point": point})


class Matrix:
    """A sparse matrix in compressed rows. In SciPy it is csr_matrix((m.value, m.index, m.start), m.shape)."""

    def __init__(self, start: ArrayLike, index: ArrayLike, value: ArrayLike, columns: int) -> None:
        self.start, self.index = np.asarray(start, np.int64), np.asarray(index, np.int64)
        self.value: Array = np.asarray(value, float)
        self.shape = (len(self.start) - 1, columns)
        self._row = np.repeat(np.arange(self.shape[0]), np.diff(self.start))

    @staticmethod
    def from_dense(entries: ArrayLike) -> Matrix:
        """Return the matrix with the nonzero entries of a two-dimensional array."""
        a = np.atleast_2d(np.asarray(entries, float))
        row, index = np.nonzero(a)
        return Matrix(np.searchsorted(row, np.arange(len(a) + 1)), index, a[row, index], a.shape[1])

    def dense(self) -> Array:
        a = np.zeros(self.shape)
        a[self._row, self.index] = self.value
        return a

    def __matmul__(self, v: Array) -> Array:
        return np.bincount(self._row, self.value * v[self.index], self.shape[0]).astype(float, copy=False)


@dataclass
class Term:
    """A vector that depends on time: matrix @ g, with g the formula `setting` at the `samples`."""

    setting: str
    matrix: Matrix
    samples: Sequence[Array] = ()


@dataclass
class Boundary:
    """Dirichlet nodes, whose values are the sum of the terms. The matrices are needed only if there are terms.

    They have a column for each boundary node, and a row for each unknown and then for each boundary node.
    """

    nodes: int = 0
    values: Sequence[Term] = ()
    mass: Matrix | None = None
    stiffness: Matrix | None = None


@dataclass
class Operator:
    """A = inv(M) K. With g at the `samples`, quadrature @ g is g's load vector.

    `points` locates the unknowns and then the boundary nodes, and `cells` has a row of nodes for each element.
    Samples and points have an array of coordinates for each dimension: (), (x,) or (x, y). `loads` are added to the
    load vector of f, and `initial` to the projection of u0. K is symmetric and positive semidefinite, unless
    `unsymmetric` is set; then `lambda_min` is for its symmetric part, and may be negative.

    If `curved` is set, a triangle is the image of the unit triangle under its own basis and nodes. On a periodic mesh
    a node may lie in several places, and `cell_places` has those that the cells see, in the shape of `cells`.
    `careful` asks the built-in stages to integrate data accurately, whatever the samples see of them.
    """

    mass: Matrix
    stiffness: Matrix
    quadrature: Matrix
    samples: Sequence[Array] = ()
    points: Sequence[Array] = ()
    lambda_min: float = 0.0
    loads: Sequence[Term] = ()
    initial: Array | None = None
    boundary: Boundary = field(default_factory=Boundary)
    cells: NDArray[np.int64] | None = None
    unsymmetric: bool = False
    curved: bool = False
    cell_places: Sequence[Array] = ()
    careful: bool = False

    @property
    def dofs(self) -> int:
        return self.mass.shape[0]

    def norm(self, v: Array) -> float:
        """Return the L2 norm, sqrt(v . M v)."""
        return math.sqrt(max(0.0, float(np.sum(v * (self.mass @ v)))))

    def solve_mass(self, b: Array) -> Array:
        """Return inv(M) b, by conjugate gradients. Scaled by its diagonal, M is well conditioned on any mesh."""
        m, scale = self.mass, float(np.max(np.abs(b)))
        x, p, diagonal = np.zeros(self.dofs), np.zeros(self.dofs), np.zeros(self.dofs)
        if scale == 0:
            return x
        on_diagonal = m._row == m.index
        diagonal[m.index[on_diagonal]] = m.value[on_diagonal]
        r, first, last = b / scale, 0.0, math.inf
        for _ in range(1000 + 10 * self.dofs if np.all(diagonal > 0) else 0):
            rho = float(np.sum(r * r / diagonal))
            first = first or rho
            if rho <= 1e-32 * first:
                return scale * x
            p = r / diagonal + rho / last * p
            q = m @ p
            curvature = float(np.sum(p * q))
            if not curvature > 0:
                break
            x, r, last = x + rho / curvature * p, r - rho / curvature * q, rho
        raise ValueError("the operator's mass matrix is not positive definite, or is too ill-conditioned")

    @staticmethod
    def read(r: Reader) -> Operator:
        """Read an operator whose K is symmetric, and refuse any other."""
        if r.header.get("unsymmetric"):
            raise ValueError("operator: K is unsymmetric, as with a velocity, but this plugin needs it symmetric; "
                             "choose a plugin that covers advection, or in your own call Operator.read_any")
        return Operator.read_any(r)

    @staticmethod
    def read_any(r: Reader) -> Operator:
        """Read an operator, which may be `unsymmetric`."""
        def matrix(name: str, columns: int) -> Matrix:
            return Matrix(r.load(name + ".start"), r.load(name + ".index"), r.load(name + ".value"), columns)

        def places(name: str) -> list[Array]:
            return [r.load(f"{name}.{axis}") for axis in "xy"[:h.get("dimension") or 0]]

        def terms(name: str, key: str) -> list[Term]:
            return [Term(t["setting"], matrix(f"{name}.{i}", t["samples"]), places(f"{name}.{i}"))
                    for i, t in enumerate(h.get(key) or ())]

        r._require_plain()
        h = r.header
        boundary = Boundary(h.get("boundary_nodes") or 0, terms("boundary.values", "boundary_values"))
        if boundary.values:
            boundary.mass = matrix("boundary.mass", boundary.nodes)
            boundary.stiffness = matrix("boundary.stiffness", boundary.nodes)
        cells = r.load("cells") if "cells" in r.arrays else None
        seen = places("cells.places") if h.get("periodic") else []
        return Operator(matrix("mass", h["dofs"]), matrix("stiffness", h["dofs"]), matrix("quadrature", h["samples"]),
                        places("quadrature"), places("points"), h.get("lambda_min") or 0.0, terms("loads", "loads"),
                        r.load("initial") if "initial" in r.arrays else None, boundary,
                        cells, bool(h.get("unsymmetric")), bool(h.get("curved")),
                        () if cells is None else [p.reshape(cells.shape) for p in seen], bool(h.get("careful")))

    def write(self, w: Writer) -> None:
        def put(name: str, m: Matrix | None, places: Sequence[Array] = ()) -> None:
            if m is not None:
                w.put(name + ".start", m.start, "i8")
                w.put(name + ".index", m.index, "i8")
                w.put(name + ".value", m.value)
            for axis, values in zip("xy", places):
                w.put(f"{name}.{axis}", values)

        def put_terms(name: str, terms: Sequence[Term]) -> list[dict[str, Any]]:
            for i, t in enumerate(terms):
                put(f"{name}.{i}", t.matrix, t.samples)
            return [{"setting": t.setting, "samples": t.matrix.shape[1]} for t in terms]

        put("mass", self.mass)
        put("stiffness", self.stiffness)
        put("quadrature", self.quadrature, self.samples)
        put("points", None, self.points)
        put("boundary.mass", self.boundary.mass)
        put("boundary.stiffness", self.boundary.stiffness)
        if self.initial is not None:
            w.put("initial", self.initial)
        extended = self.unsymmetric or self.curved or len(self.cell_places) > 0
        if self.cells is not None:
            w.put("cells", self.cells, "i8")
            put("cells.places", None, [np.ravel(p) for p in self.cell_places])
            extended = extended or np.shape(self.cells)[-1] > (4 if len(self.samples) == 1 else 6)
        w._seal("operator", 2 if extended else 1, dict(
            dofs=self.dofs, dimension=len(self.samples), unsymmetric=bool(self.unsymmetric) or None,
            curved=bool(self.curved) or None, periodic=len(self.cell_places) > 0 or None,
            careful=bool(self.careful) or None,
            lambda_min=self.lambda_min, samples=self.quadrature.shape[1], loads=put_terms("loads", self.loads),
            boundary_nodes=self.boundary.nodes, boundary_values=put_terms("boundary.values", self.boundary.values)))


@dataclass
class Solution:
    """A continuous piecewise polynomial in time, streamed a step at a time.

    Step n has an array of shape (len(points), dofs), whose row k is U(t_n + points[k] kappa_n) - U_n.
    A stepper that imposes the equation before the end of each step gives that fraction of the step as `imposed_at`.
    """

    mesh: Mesh
    initial: Array
    points: Sequence[float] = (1.0,)
    boundary_nodes: int = 0
    imposed_at: float | None = None

    @staticmethod
    def read(r: Reader) -> Solution:
        """Read all of a solution but its increments."""
        return Solution(Mesh.read(r), r.load("initial"), r.header["points"], r.header.get("boundary_nodes") or 0,
                        r.header.get("imposed_at"))

    def increments(self, r: Reader, first: int = 0) -> Iterator[Array]:
        """Yield the increments of each step from first on, out of the input that the solution was read from."""
        return self._steps(r, "increments", first)

    def boundary_values(self, r: Reader, first: int = 0) -> Iterator[Array]:
        """Like increments, yield the values at the `boundary_nodes`, at each step's start and at its points."""
        return self._steps(r, "boundary", first)

    def _steps(self, r: Reader, name: str, first: int) -> Iterator[Array]:
        take, (_, rows, columns) = r.cursor(name), r.arrays[name]["shape"]
        for n in range(first, self.mesh.steps):
            yield take(n * rows * columns, rows * columns).reshape(rows, columns)

    def write(self, w: Writer, increments: Iterable[Any]) -> None:
        """Write the solution. A generator of increments may call Job.checkpoint after each yield.

        With `boundary_nodes`, a step is a pair: its increments, and the boundary values at its start and its points.
        """
        out = self.begin(w)
        for step in increments:
            out.step(*step if self.boundary_nodes else [step])
        out.seal()

    def begin(self, w: Writer) -> SolutionWriter:
        """Start to write the solution step by step, as for the unknowns of a system.

        A stepper that chooses its steps as it goes begins with Mesh(0, [0]), and gives the mesh to seal.
        """
        return SolutionWriter(self, w)


class SolutionWriter:
    """A solution that is being written. Solution.begin makes it."""

    def __init__(self, solution: Solution, w: Writer) -> None:
        self._solution, self._w = solution, w
        steps, degree = solution.mesh.steps, len(solution.points)
        w.declare("increments", [steps, degree, len(solution.initial)])
        if solution.boundary_nodes:
            w.declare("boundary", [steps, degree + 1, solution.boundary_nodes])

    def step(self, increments: ArrayLike, boundary: ArrayLike = ()) -> None:
        """Add a step's increments, and with `boundary_nodes` the boundary values at its start and its points."""
        if self._solution.boundary_nodes:
            self._w.append("boundary", boundary)
        self._w.append("increments", increments)

    def seal(self, mesh: Mesh | None = None) -> None:
        """Complete the solution. A mesh replaces the one that it was begun with, and need not be that of any input."""
        s, w = self._solution, self._w
        mesh = mesh or s.mesh
        for name in ("increments", "boundary")[:2 if s.boundary_nodes else 1]:
            w._arrays[name].shape[0] = mesh.steps
        w.put("initial", s.initial)
        mesh._seal(w, "solution", dofs=len(s.initial), points=list(s.points), boundary_nodes=s.boundary_nodes,
                   imposed_at=s.imposed_at, own_mesh=mesh.steps != s.mesh.steps or None)


@dataclass
class Sources:
    """What a bound floor + k * rho is made of, with an entry in each array for each step of `mesh`.

    docs/artifacts.md defines the fields, under "estimate".
    """

    mesh: Mesh
    level: Array
    peak: Array
    after: Array
    before: Array
    lambda_: float
    order: float
    floor: float
    bound: float

    @staticmethod
    def _load(r: Reader) -> Sources:
        level, peak, after, before = (r.load("sources." + name) for name in ("level", "peak", "after", "before"))
        numbers = (r.header["sources"].get(name) or 0.0 for name in ("lambda", "order", "floor", "bound"))
        return Sources(Mesh._load(r, "sources."), level, peak, after, before, *numbers)

    def _put(self, w: Writer) -> dict[str, float]:
        self.mesh._put(w, "sources.")
        for name in ("level", "peak", "after", "before"):
            w.put("sources." + name, getattr(self, name))
        return {"lambda": self.lambda_, "order": self.order, "floor": self.floor, "bound": self.bound}


@dataclass
class Summary:
    """An error over all t: its `largest` value, the `floor` that rounding sets, and the solution's largest `norm`.

    `bounded` says that `largest` is a bound, and not just an estimate.
    """

    largest: float
    floor: float = 0.0
    norm: float = 0.0
    bounded: bool = False

    @staticmethod
    def _of(h: Mapping[str, Any]) -> Summary:
        return Summary(h.get("largest") or 0.0, h.get("floor") or 0.0, h.get("norm") or 0.0, bool(h.get("bounded")))


@dataclass
class Estimate:
    """An error, or an estimate of one, with a value at each node, and optionally the error made on each step.

    With `own_mesh`, its mesh need not be that of any of the stage's inputs.
    """

    mesh: Mesh
    value: Array
    local: Array | None = None
    sources: Sources | None = None
    summary: Summary | None = None
    own_mesh: bool = False

    @staticmethod
    def read(r: Reader) -> Estimate:
        return Estimate(Mesh.read(r), r.load("value"), r.load("local") if "local" in r.arrays else None,
                        Sources._load(r) if r.header.get("sources") else None,
                        Summary._of(r.header["summary"]) if r.header.get("summary") else None,
                        bool(r.header.get("own_mesh")))

    def write(self, w: Writer) -> None:
        w.put("value", self.value)
        if self.local is not None:
            w.put("local", self.local)
        self.mesh._seal(w, "estimate", sources=self.sources._put(w) if self.sources else None,
                        summary=asdict(self.summary) if self.summary else None, own_mesh=self.own_mesh or None)


@dataclass
class Density:
    """The positive, fractional number of `steps` that are wanted in each step of `mesh`."""

    mesh: Mesh
    steps: Array


@dataclass
class Marks:
    """Whether to refine each step, and optionally the density of the whole mesh that is wanted."""

    marked: NDArray[np.bool_]
    density: Density | None = None

    @staticmethod
    def read(r: Reader) -> Marks:
        density = Density(Mesh._load(r, "density."), r.load("density.steps")) if "density.steps" in r.arrays else None
        return Marks(r.load("marked") != 0, density)

    def write(self, w: Writer) -> None:
        w.put("marked", np.asarray(self.marked, bool), "u1")
        if self.density:
            self.density.mesh._put(w, "density.")
            w.put("density.steps", self.density.steps)
        w.seal("marks", steps=len(self.marked))


@dataclass
class Signal:
    """A scalar function of time that is a polynomial of degree len(points) on each step.

    `value` is given at each node; at a jump it is the limit from before. `inner` has a row for each step: the limit
    from after at its start, and the values at t_n + points[k] kappa_n for all points but the last.
    """

    mesh: Mesh
    value: Array
    inner: Array
    points: Sequence[float] = (1.0,)
    label: str | None = None

    @staticmethod
    def read(r: Reader) -> Signal:
        return Signal(Mesh.read(r), r.load("value"), r.load("inner"), r.header["points"], r.header.get("label"))

    def write(self, w: Writer) -> None:
        w.put("value", self.value)
        w.put("inner", np.reshape(self.inner, (self.mesh.steps, len(self.points))))
        self.mesh._seal(w, "signal", points=list(self.points), label=self.label)


@dataclass
class Kernel:
    """The operator instant u'(t) + the integral over (0, t) of sum_m weight[m] exp(-rate[m] (t - s)) u'(s) ds.

    Nothing in it is negative, and the rates increase.
    """

    rate: Array
    weight: Array
    instant: float = 0.0

    @staticmethod
    def read(r: Reader) -> Kernel:
        r._require_plain()
        return Kernel(r.load("rate"), r.load("weight"), r.header.get("instant") or 0.0)

    def write(self, w: Writer) -> None:
        w.put("rate", self.rate)
        w.put("weight", self.weight)
        w.seal("subdiff.kernel", instant=self.instant)


@dataclass
class Group:
    """A region, whose `members` are cells, or a boundary, with a row of two vertices for each facet.

    `names` has the usual name first. In one dimension a facet is a vertex, twice.
    """

    names: Sequence[str]
    members: NDArray[np.int64]


@dataclass
class Grid:
    """A conforming mesh in space. Without `points` it stands for the mesh that the operator's options describe.

    `points` is (x,) or (x, y), and `corners` has a row of vertices for each cell. `curved` has the ends of each edge
    that is a parabola, and `middles` its middle. A row (a, b, c, d) of `periodic` glues a to c and b to d.
    `pinned` vertices must not move. If `bisected` is set, each triangle lists its newest vertex last. `estimate` asks
    the operator for its richer space, and `adapt` says that a loop refines the grid. `degree`, unless 0, is one that
    suits the tolerance on intervals.
    """

    points: Sequence[Array] = ()
    corners: NDArray[np.int64] | None = None
    regions: Sequence[Group] = ()
    boundaries: Sequence[Group] = ()
    curved: NDArray[np.int64] | None = None
    middles: Sequence[Array] = ()
    periodic: NDArray[np.int64] | None = None
    pinned: NDArray[np.int64] | None = None
    bisected: bool = False
    estimate: bool = False
    adapt: bool = False
    degree: int = 0

    @staticmethod
    def read(r: Reader) -> Grid:
        def optional(name: str) -> NDArray[Any] | None:
            return r.load(name) if name in r.arrays else None

        def places(name: str) -> list[Array]:
            return [r.load(f"{name}.{axis}") for axis in "xy" if f"{name}.{axis}" in r.arrays]

        def groups(name: str, columns: int | slice) -> list[Group]:
            rows = r.load(name) if name in r.arrays else np.zeros((0, 3), np.int64)
            return [Group(names, rows[rows[:, 0] == i, columns]) for i, names in enumerate(r.header.get(name) or ())]

        return Grid(places("points"), optional("corners"), groups("regions", 1), groups("boundaries", slice(1, 3)),
                    optional("curved"), places("curved"), optional("periodic"), optional("pinned"),
                    bool(r.header.get("bisected")), bool(r.header.get("estimate")), bool(r.header.get("adapt")),
                    r.header.get("degree", 0))

    def write(self, w: Writer) -> None:
        def put(name: str, rows: ArrayLike | None, columns: int) -> None:
            if rows is not None and np.size(rows):
                w.put(name, np.reshape(rows, (-1, columns)), "i8")

        def put_groups(name: str, groups: Sequence[Group], size: int) -> list[list[str]]:
            rows = [np.insert(np.reshape(g.members, (-1, size)), 0, i, axis=1) for i, g in enumerate(groups)]
            if rows:
                w.put(name, np.vstack(rows), "i8")
            return [list(g.names) for g in groups]

        for name, places in (("points", self.points), ("curved", self.middles)):
            for axis, values in zip("xy", places):
                w.put(f"{name}.{axis}", values)
        put("corners", self.corners, len(self.points) + 1)
        put("curved", self.curved, 2)
        put("periodic", self.periodic, 4)
        if self.pinned is not None:
            w.put("pinned", self.pinned, "i8")
        header = dict(estimate=bool(self.estimate), adapt=bool(self.adapt), dimension=len(self.points),
                      bisected=bool(self.bisected), regions=put_groups("regions", self.regions, 1),
                      boundaries=put_groups("boundaries", self.boundaries, 2), degree=int(self.degree))
        w.seal("subdiff.grid", **{name: value for name, value in header.items() if value})


@dataclass
class Indicators:
    """A value for each cell, or none, whose 2-norm is the error in space in units of the allowed total error.

    Where the solution is smooth, that norm falls as the power `order` of the cells' width.
    """

    value: Array
    order: float

    @staticmethod
    def read(r: Reader) -> Indicators:
        return Indicators(r.load("value"), r.header.get("order") or 0.0)

    def write(self, w: Writer) -> None:
        w.put("value", self.value)
        w.seal("subdiff.indicators", order=float(self.order))


@dataclass
class Levels:
    """How often to bisect each cell of a grid, at most 30 times; or no values, to leave it as it is.

    They are rounded up. A refiner that cannot afford them all lowers every value by the same amount.
    """

    value: Array

    @staticmethod
    def read(r: Reader) -> Levels:
        return Levels(r.load("value"))

    def write(self, w: Writer) -> None:
        w.put("value", self.value)
        w.seal("subdiff.levels", cells=len(self.value))


# Plugins and jobs


@dataclass
class Option:
    """A setting, whose type is "bool", "int", "float", "string", "formula", "file", "list" or "table".

    The host validates it, by a range such as "(0, 1]", a string's choices, a formula's variables, a list's items and
    length, or a table's fields. `or_` is another declaration that the value may meet instead.

    `state` lists further variables of a formula, which the keys of the table `state_of` rename. A key of [problem]
    `bears_on` others: the host refuses a plugin that reads one of those but not it, unless the plugin's key is
    `advisory`, or it has no output of the type `bears_on_output`.
    """

    name: str
    type: str
    default: Any = None
    help: str = ""
    required: bool = False
    range: str | None = None
    choices: Sequence[str] | None = None
    variables: Sequence[str] | None = None
    items: Option | None = None
    length: int | None = None
    fields: Sequence[Option] | None = None
    or_: Option | None = None
    state: Sequence[str] | None = None
    state_of: str | None = None
    bears_on: Sequence[str] | None = None
    bears_on_output: str | None = None
    advisory: bool | None = None

    def only(self, *fields: str) -> Option:
        """Narrow UNKNOWNS to the named fields. The plugin gets no others, and changing them does not run it again."""
        assert self.items is not None
        return replace(self, items=replace(self.items, fields=[o for o in self.items.fields or () if o.name in fields]))


# The keys of [problem].
BETA = Option("beta", "float", help="order of the Caputo derivative", required=True, range="(0, 1)")
FINAL_TIME = Option("T", "float", help="final time", required=True, range="[1e-30, 1e30]")
INITIAL = Option("u0", "formula", "0", "initial value", variables=["x", "y"])
SOURCE = Option("f", "formula", "0", "right-hand side", variables=["t", "x", "y"])
EXACT = Option("exact", "formula", help="exact solution", required=True, variables=["t", "x", "y"])
# A plugin that reads SOURCE must read BOUNDARY and LOADS too.
BOUNDARY = Option("boundary", "table", help="conditions by name of boundary", items=Option("", "table", fields=[
    Option("dirichlet", "formula", help="the value g in u = g", variables=["t", "x", "y"]),
    Option("neumann", "formula", help="the inward flux g in a du/dn + r u = g", variables=["t", "x", "y"]),
    Option("robin", "formula", help="the coefficient r >= 0 in a du/dn + r u = g", variables=["x", "y"])]))
LOADS = Option("loads", "table", help="factors of the load vectors of operator.matrix, by name",
               items=Option("", "formula", variables=["t"]))
BREAKPOINTS = Option("breakpoints", "list", [], "singular times, which every mesh includes",
                     items=Option("", "float", range="[0, inf)"))

# The keys for the general equation. A plugin declares those that it covers; ORDER and REACTION replace BETA and SOURCE.
ORDER = replace(BETA, required=False, range="(0, 2]")
REACTION = replace(SOURCE, state=["u", "u_x", "u_y"], state_of="unknowns")
TERMS = Option("terms", "list", help="the derivatives in the equation, in place of beta", bears_on=["beta"],
               items=Option("", "table", fields=[
                   Option("order", "float", help="the order, which may vary in time", range="(0, 2]",
                          or_=Option("", "formula", variables=["t"])),
                   Option("orders", "list", help="the ends of a distributed order", length=2,
                          items=Option("", "float", range="[0, 1]")),
                   Option("weight", "formula", help="the term's factor", variables=["t", "order"]),
                   Option("tempering", "float", help="theta in the kernel's factor exp(-theta s)", range="[0, inf)"),
                   Option("kernel", "bool", help="whether the term's kernel is an input of the stage")]))
RATE = Option("v0", "formula", help="initial rate of change, for an order above 1", variables=["x", "y"],
              bears_on=["f"])
STOP = replace(REACTION, name="stop", default=None, help="condition that ends the solution", bears_on=["f"],
               bears_on_output="solution")
UNKNOWNS = Option("unknowns", "table", help="the unknowns of a system, by name", bears_on=["beta", "f", "u0", "exact"],
                  items=Option("", "table", fields=[
                      ORDER, TERMS, replace(INITIAL, default=None), RATE, replace(REACTION, default=None),
                      replace(EXACT, required=False), BOUNDARY,
                      Option("transport", "float", help="the factor of A", range="[0, inf)", bears_on=["f"])]))


@dataclass
class Port:
    """A named input or output that carries one type of artifact.

    An `optional` input may stay unwired. `lacks` lists the variables that an output does not have, as "x y"; the host
    refuses them in the problem's formulas for any stage that takes the output. An optional input with `recall` is wired
    to nothing: when a fit takes a derivative, it has the stage's own output of that type, whose choices are
    to be repeated.
    """

    name: str
    type: str
    optional: bool = False
    lacks: str | None = None
    recall: bool | None = None


def ports(*types: str) -> list[Port]:
    """Return a port for each artifact type, named after it without any prefix "subdiff."."""
    return [Port(kind[len("subdiff."):] if kind.startswith("subdiff.") else kind, kind) for kind in types]


@dataclass
class Metric:
    """A number that a stage reports. A role of "size", "error" or "estimate" places it in convergence tables.

    An estimate may name other metrics of the plugin. `bounded` is 1 in a run where the estimate is a bound, and 0
    elsewhere. `space` is the part of it that estimates the error in space; where that is above 0, it is no bound.
    `ratio` gives the estimate as a multiple of the allowed error.
    A `note` is shown with the results if the metric is above 0 in the last iteration; in it, %g stands for the value.
    """

    name: str
    help: str = ""
    role: str | None = None
    norm: str | None = None
    bounded: str | None = None
    space: str | None = None
    note: str | None = None
    ratio: str | None = None


@dataclass
class Plugin:
    """One kind of stage. `run` writes every output, from the job's settings and inputs alone.

    `problem` lists the [problem] keys that it reads. `check` may raise InputError before any stage runs.
    """

    name: str
    help: str
    run: Callable[[Job], None]
    inputs: Sequence[Port] = ()
    outputs: Sequence[Port] = ()
    options: Sequence[Option] = ()
    problem: Sequence[Option] = ()
    metrics: Sequence[Metric] = ()
    check: Callable[[Settings], None] | None = None


class InputError(Exception):
    """The user's input is wrong. With a key such as "options.theta", the host names the line of that setting."""

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


def _typed(value: Any, option: Option | None) -> Any:
    """JSON has one type of number: make each an int or a float, as declared."""
    if option is None:
        return value
    if isinstance(value, list) and option.type == "list":
        return [_typed(item, option.items) for item in value]
    if isinstance(value, dict) and option.type == "table":
        fields = {o.name: o for o in option.fields or ()}
        return {name: _typed(item, fields.get(name, option.items)) for name, item in value.items()}
    if type(value) in (int, float) and option.type in ("int", "float"):
        return int(value) if option.type == "int" and value == int(value) else float(value)
    return _typed(value, option.or_)


class Settings:
    """What the user chose for a stage, validated and with defaults filled in. An absent setting is None.

    `options` and `problem` hold the settings, and `constants` the values of the names in their formulas.
    """

    def __init__(self, plugin: Plugin, request: Mapping[str, Any]) -> None:
        def section(name: str, declared: Sequence[Option]) -> dict[str, Any]:
            return {o.name: _typed((request.get(name) or {}).get(o.name), o) for o in declared}

        self.options, self.problem = section("options", plugin.options), section("problem", plugin.problem)
        self.constants: dict[str, float] = {k: float(v) for k, v in (request.get("constants") or {}).items()}
        self._wired = {*(request.get("wired") or ()), *(request.get("inputs") or ())}
        self._answer: dict[str, Any] = {}

    def wired(self, port: str) -> bool:
        """Return whether an optional input is wired."""
        return port in self._wired

    def tell_size(self, port: str, count: int, unit: str, option: str) -> None:
        """In `check`, say that an output will have `count` of a unit such as "steps", and which option decides that."""
        self._answer.setdefault("sizes", {})[port] = {"count": float(count), "unit": unit, "key": "options." + option}

    def limit_sizes(self, most: float, message: str, *ports: str) -> None:
        """In `check`, have the study refused if the sizes of these inputs multiply to more than `most`.

        The message says why, and what to do. An input whose size nobody has told counts as 1, and a loop's as in its
        first iteration, so `run` must check too.
        """
        self._answer.setdefault("limits", []).append({"ports": ports, "most": float(most), "message": message})


class Job(Settings):
    """One execution of a stage. Its methods belong to one thread. Results must not depend on `threads`."""

    def __init__(self, plugin: Plugin, request: Mapping[str, Any], link: _Link) -> None:
        super().__init__(plugin, request)
        self.threads: int = request.get("threads") or 1
        self._link, self._request = link, request
        self._inputs: Mapping[str, Any] = request.get("inputs") or {}
        self._outputs: dict[str, Writer] = {}
        self._held: Mapping[str, Any] = {}
        self._result: dict[str, Any] = {"metrics": {}, "warnings": []}
        self._saved = time.monotonic()

    def input(self, port: str) -> Reader:
        """Return the artifact on an input port, for Mesh.read and its like."""
        if not self.wired(port):
            raise LookupError(f"no input is wired to the port {port!r}; declare it in the plugin's inputs")
        return Reader(self._link, port, self._inputs[port])

    def output(self, port: str) -> Writer:
        """Return the writer of an output port, for Mesh.write and its like."""
        if port not in self._outputs:
            self._outputs[port] = Writer(self._link, port, self._held.get(port) or {})
        return self._outputs[port]

    def report(self, metric: str, value: float) -> None:
        """Give a value to one of the metrics that the plugin declares."""
        if not math.isfinite(value):
            raise ValueError(f"the metric {metric!r} is {value}")
        self._result["metrics"][metric] = float(value)

    def warn(self, message: str) -> None:
        """Attach a warning to the result. It is shown again whenever the result is reused."""
        self._result["warnings"].append(message)

    def stall(self, reason: str) -> None:
        """End a loop around this stage as stalled. The stage must still write its outputs."""
        self._result["stalled"] = reason

    def progress(self, done: int, total: int) -> None:
        """Tell the host how far the job is. It is cheap enough to call at every step."""
        self._link.progress(done, total)

    def restore(self) -> dict[str, Array] | None:
        """Return the state of the last checkpoint, if any. Call it before output, whose arrays go on from there."""
        if self._outputs:
            raise RuntimeError("restore is called after output")
        if not self.wired(_STATE):
            return None
        self._held, r = self._request.get("written") or {}, self.input(_STATE)
        return {name: r.load(name) for name in r.arrays}

    def checkpoint(self, state: Callable[[], Mapping[str, ArrayLike]]) -> None:
        """Save state(), with the outputs so far, if a checkpoint is due. A number comes back as an array of one."""
        if time.monotonic() - self._saved < (self._request.get("checkpoint_every") or math.inf):
            return
        for output in self._outputs.values():
            output.flush()
        w = Writer(self._link, _STATE, {})
        for name, values in state().items():
            w.put(name, values)
        w.seal("state")
        self._saved = time.monotonic()

    def evaluate(self, key: str, points: Sequence[ArrayLike] = (), times: Sequence[Time] = (Time(),)) -> Array:
        """Return a formula such as "problem.f" or "options.g", with a row for each time and a column for each point.

        Points are (), (x,) or (x, y). Each call is a round trip to the host, so ask for many times at once. A value
        that is not finite ends the stage.
        """
        when = np.asarray(times, "<f8").reshape(len(times), 3)
        where = np.asarray(points, "<f8").reshape(len(points), -1 if len(points) else 1)
        values = np.empty((len(when), where.shape[1]))
        for i in range(0, where.shape[1], _MAX_VALUES):
            some = where[:, i:i + _MAX_VALUES]
            batch = _MAX_VALUES // some.shape[1]
            for k in range(0, len(when), batch):
                block = values[k:k + batch, i:i + _MAX_VALUES]
                data = when[k:k + batch].tobytes() + some.tobytes()
                answer = self._link.ask(_Frame(_EVALUATE, "", key, block.shape[0], block.shape[1], data))
                block[:] = np.frombuffer(answer, "<f8").reshape(block.shape)
        return values

    def evaluate_state(self, key: str, points: Sequence[ArrayLike], at: Time, state: Mapping[str, ArrayLike],
                       by: Sequence[str] = ()) -> Array:
        """Return a formula with state, such as REACTION, at one time: a row of values, then one for each derivative.

        State has the values at the points of each variable that the formula may use, such as "u". The derivatives are
        by the variables in `by`; jumps count as 0 in them. A value that is not finite raises FloatingPointError, after
        which the job may go on, say with a shorter Newton step.
        """
        by = [by] if isinstance(by, str) else list(by)
        names = by + sorted(set(state) - set(by))
        where = np.asarray(points, "<f8").reshape(len(points), -1 if len(points) else 1)
        count, most = where.shape[1], max(1, _MAX_VALUES // (1 + len(names)))
        given = [np.asarray(state.get(name, ()), "<f8").ravel() for name in names]
        for name, row in zip(names, given):
            if len(row) != count:
                raise ValueError(f"evaluating {key}: {len(row)} values of {name} at {count} points")
        columns, values = np.vstack([where, *given]), np.empty((1 + len(by), count))
        for i in range(0, count, most):
            block = values[:, i:i + most]
            data = np.asarray(at, "<f8").tobytes() + columns[:, i:i + most].tobytes()
            answer = self._link.ask(_Frame(_EVALUATE_STATE, " ".join(names), key, len(by), block.shape[1], data))
            if len(answer) > block.nbytes:
                raise FloatingPointError(answer[block.nbytes:].decode())
            block[:] = np.frombuffer(answer, "<f8").reshape(block.shape)
        return values

    def _sample(self, terms: Iterable[Term], size: int, times: Sequence[Time]) -> Array:
        rows = np.zeros((len(times), size))
        for t in terms:
            for row, g in zip(rows, self.evaluate(t.setting, t.samples, times)):
                row += t.matrix @ g
        return rows

    def boundary_values(self, operator: Operator, times: Sequence[Time] = (Time(),)) -> Array:
        """Return the values at the operator's boundary nodes, with a row for each time."""
        return self._sample(operator.boundary.values, operator.boundary.nodes, times)

    def load(self, key: str, operator: Operator, times: Sequence[Time] = (Time(),)) -> Array:
        """Return the load vector of a formula, with a row for each time.

        That of "problem.f" is the whole right-hand side, with the operator's loads and boundary values. The key ""
        gives that right-hand side without f, for an f with state.
        """
        whole, dofs, b = key in ("problem.f", ""), operator.dofs, operator.boundary
        own = [Term(key, operator.quadrature, operator.samples)] if key else []
        rows = self._sample([*own, *operator.loads] if whole else own, dofs, times)
        if whole and b.mass is not None and b.stiffness is not None:
            for row, g in zip(rows, self.boundary_values(operator, times)):
                row += operator.stiffness @ operator.solve_mass((b.mass @ g)[:dofs]) - (b.stiffness @ g)[:dofs]
        return rows

    def project(self, key: str, operator: Operator, times: Sequence[Time] = (Time(),)) -> Array:
        """Return the L2 projection of a formula, with a row for each time. "problem.u0" includes operator.initial."""
        rows = np.array([operator.solve_mass(b) for b in self.load(key, operator, times)])
        if key == "problem.u0" and operator.initial is not None:
            rows += operator.initial
        return rows


def scheme(name: str, help: str, weights: Callable[[float, Mesh, dict[str, Any]], Weights], *options: Option) -> Plugin:
    """Return a plugin that turns a mesh into weights(beta, mesh, options), and ties them to that mesh."""
    def run(job: Job) -> None:
        mesh = Mesh.read(job.input("mesh"))
        made = weights(job.problem["beta"], mesh, job.options)
        made.steps, made.mesh = mesh.steps, mesh.digest()
        made.write(job.output("weights"))
    return Plugin(name, help, run, ports("mesh"), ports("weights"), options, [BETA])


# The wire


def _present(fields: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in fields if value is not None}


def _json(document: Any) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":"), default=lambda v: v.tolist()).encode()


def _varint(n: int) -> bytes:
    n, out = n % (1 << 64), bytearray()
    while n > 127:
        out.append(n & 127 | 128)
        n >>= 7
    return bytes(out) + bytes([n])


def _encode(fields: Iterable[int | str | bytes]) -> bytes:
    """Encode a protobuf message whose fields are numbered from 1."""
    parts = []
    for number, value in enumerate(fields, 1):
        if value and isinstance(value, (str, bytes)):
            data = value.encode() if isinstance(value, str) else value
            parts += [_varint(number << 3 | 2), _varint(len(data)), data]
        elif value:
            parts += [_varint(number << 3), _varint(int(value))]
    return b"".join(parts)


def _decode(message: bytes) -> dict[int, Any]:
    """Return the integers and bytes of a protobuf message, by their fields' numbers."""
    at = 0
    fields: dict[int, Any] = {}

    def varint() -> int:
        nonlocal at
        n = shift = 0
        while True:
            n, shift, at = n | (message[at] & 127) << shift, shift + 7, at + 1
            if message[at - 1] < 128:
                return n

    while at < len(message):
        tag = varint()
        value = varint() if tag & 7 in (0, 2) else 0
        fields[tag >> 3] = message[at:at + value] if tag & 7 == 2 else value
        # Pass the field by its wire type: a varint, 64 bits, bytes of a given length, or 32 bits.
        at += {0: 0, 1: 8, 2: value, 5: 4}[tag & 7]
    return fields


class _Frame(NamedTuple):
    kind: int
    port: str = ""
    array: str = ""
    offset: int = 0
    length: int = 0
    data: bytes = b""


class _Closed(BaseException):
    """The host has ended the call, and knows why."""


class _Link:
    """A job's end of a Run call. It waits for each answer before it sends again, so the two sides never block."""

    def __init__(self, incoming: Iterator[bytes]) -> None:
        self._incoming, self._reported = incoming, time.monotonic()
        self.outgoing: queue.Queue[_Frame] = queue.Queue(4)

    def send(self, frame: _Frame) -> None:
        self.outgoing.put(frame)

    def receive(self, kind: int) -> bytes:
        """Return the data of the next frame of a kind, ignoring the kinds that a later host may add."""
        try:
            frame = next(f for f in map(_decode, self._incoming) if f.get(1) == kind)
            return bytes(frame.get(_Frame._fields.index("data") + 1, b""))
        except (StopIteration, grpc.RpcError):
            raise _Closed from None

    def ask(self, frame: _Frame) -> bytes:
        self.send(frame)
        return self.receive(_DATA)

    def progress(self, done: int, total: int) -> None:
        if time.monotonic() - self._reported >= 0.1:
            self._reported = time.monotonic()
            self.send(_Frame(_PROGRESS, offset=done, length=total))


def _attempt(work: Callable[[], Any]) -> bytes:
    """Return the result of work as JSON, or its exception as a failure."""
    try:
        return _json(work() or {})
    except InputError as error:
        return _json({"failure": {"message": str(error), "key": error.key, "bad_input": True}})
    except _Closed:
        return _json({"failure": {"message": "the host has closed the stream"}})
    except BaseException as error:
        trace = error.__traceback__
        while trace and trace.tb_next and trace.tb_frame.f_code.co_filename == __file__:
            trace = trace.tb_next
        traceback.print_exception(type(error), error, trace)
        sys.stderr.flush()
        return _json({"failure": {"message": f"the plugin raised {type(error).__name__}: {error}"}})


def _local_modules() -> list[str]:
    """Return the files of the loaded modules, apart from Python's own, installed packages and this SDK."""
    library = (os.path.dirname(os.__file__) + os.sep, os.path.join(sys.base_exec_prefix, "DLLs"))
    installed = ("site-packages", "dist-packages")
    files = set()
    for name, module in sys.modules.copy().items():
        if name in (__name__, "sitecustomize") or not issubclass(type(module), type(sys)):
            continue
        # Asking a lazy module for an attribute would load it.
        file = object.__getattribute__(module, "__dict__").get("__file__")
        if isinstance(file, str) and not file.startswith(library) and not any(part in file for part in installed):
            files.add(os.path.abspath(file))
    return sorted(filter(os.path.isfile, files))


class _Stage:
    """The service subdiff.v1.Stage."""

    def __init__(self, plugins: Sequence[Plugin]) -> None:
        def described(declaration: Any) -> dict[str, Any]:
            return asdict(declaration, dict_factory=lambda fields: _present((k.rstrip("_"), v) for k, v in fields))

        lists = ("inputs", "outputs", "options", "problem", "metrics")
        self._plugins = {p.name: p for p in plugins}
        self._description = _json([{"name": p.name, "version": "", "help": p.help,
                                    **{k: [described(d) for d in getattr(p, k)] for k in lists}} for p in plugins])

    def describe(self, _message: bytes, _context: Any) -> bytes:
        return _encode([self._description])

    def check(self, message: bytes, _context: Any) -> bytes:
        def work() -> dict[str, Any]:
            request = json.loads(_decode(message)[1])
            plugin = self._plugins[request["plugin"]]
            if not plugin.check:
                return {}
            settings = Settings(plugin, request)
            plugin.check(settings)
            return settings._answer
        return _encode([_attempt(work)])

    def run(self, incoming: Iterator[bytes], _context: Any) -> Iterator[bytes]:
        link = _Link(incoming)

        def work() -> dict[str, Any]:
            request = json.loads(link.receive(_START))
            plugin = self._plugins[request["plugin"]]
            job = Job(plugin, request, link)
            plugin.run(job)
            return {**job._result, "loaded": _local_modules()} if _HOSTED else job._result

        threading.Thread(target=lambda: link.send(_Frame(_RESULT, data=_attempt(work))), daemon=True).start()
        while True:
            frame = link.outgoing.get()
            yield _encode(frame)
            if frame.kind == _RESULT:
                return


def _exit_with_host(lifeline: int) -> None:
    try:
        while os.read(lifeline, 1):
            pass
    except OSError:
        # A launcher has closed the pipe, which says nothing about the host.
        return
    os._exit(1)


def serve(*plugins: Plugin) -> NoReturn:
    """Answer the host until it has no more work or dies."""
    if not _HOSTED:
        print("This program is a subdiff plugin. Declare it under [plugins.NAME] in a study, and use `pipeline run`.",
              file=sys.stderr)
        sys.exit(2)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if lifeline := os.environ.get("SUBDIFF_LIFELINE_FD"):
        threading.Thread(target=_exit_with_host, args=[int(lifeline)], daemon=True).start()
    stage, finished = _Stage(plugins), threading.Event()

    def shutdown(_message: bytes, context: Any) -> bytes:
        if not context.add_callback(finished.set):
            finished.set()
        return b""

    unary = grpc.unary_unary_rpc_method_handler
    services = {
        "subdiff.v1.Stage": {"Describe": unary(stage.describe), "Check": unary(stage.check),
                             "Run": grpc.stream_stream_rpc_method_handler(stage.run)},
        "plugin.GRPCController": {"Shutdown": unary(shutdown)},
        "grpc.health.v1.Health": {"Check": unary(lambda _message, _context: _encode([1]))},
    }
    server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler(*s) for s in services.items()],
                         options=[("grpc.max_receive_message_length", 64 * _MAX_DATA)])
    if os.name == "posix":
        path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
        server.add_insecure_port("unix:" + path)
        address = "unix|" + path
    else:
        address = f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    os.write(_HANDSHAKE, os.fsencode(f"1|1|{address}|grpc\n"))
    finished.wait()
    sys.stderr.flush()
    # An orderly exit would wait for a job that is still running.
    os._exit(0)
