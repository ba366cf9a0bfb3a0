"""Fitting a study's parameters to measurements."""

from __future__ import annotations

import math
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _series, _session
from ._origin import Origin
from ._result import Result, returned
from ._solution import Array
from ._study import PathLike, Study, plain, request, store_path, table
from ._toml import refuse


def fit(study: Study, overrides: Mapping[str, Any] | None = None, *,
        parameters: Mapping[str, ArrayLike] | None = None, observe: Mapping[str, Any] | None = None,
        window: ArrayLike | None = None, starts: int | None = None, store: PathLike | None = None,
        jobs: int | None = None) -> Fit:
    """Find the parameters with which a study best matches measurements, as `pipeline fit` does.

    The arguments that `run` lacks replace the keys of the same names under the study's [fit].

    Args:
        parameters: The bounds of each, as in {"beta": (0.1, 1)}. It starts at its value in the study.
        observe: The data for each probe: arrays (time, value) or (time, value, sigma); or a dict with "time" and
            "value", and if wanted "sigma", "weight" or "window"; or the name of one of the study's series.
            A DataFrame with such columns will do, and so will a pandas Series whose index has the times.
            Sigma is a standard deviation. It and a weight are a number, or an array.
        window: The first and last time of the data to use.
        starts: How many searches to make: one from the study's values, and others from points between the bounds.

    Raises:
        InputError, RunError, ConvergenceError: unless the fit has converged.
    """
    settings = [*table(overrides, "overrides").items()]
    if parameters is not None:
        settings += [("fit.parameters", {})]
        settings += [(f"fit.parameters.{name}", bounds) for name, bounds in table(parameters, "parameters").items()]
    if observe is not None:
        settings += [("fit.observe", {})]
        for stage, data in table(observe, "observe").items():
            settings += _observation(str(stage), data, store_path(store))
    settings += [(key, given) for key, given in [("fit.window", window), ("fit.starts", starts)] if given is not None]
    asked = request("fit", study, settings, store, jobs)
    reply = _session.call(asked)
    return returned(asked, reply, Fit(Origin(asked, reply.value), reply.value) if reply.value else None)


def _observation(stage: str, data: Any, store: str) -> list[tuple[str, Any]]:
    """Return the settings for an entry of observe. Its arrays become a series."""
    at = ("fit", "observe", stage)
    data = _series.by_name(data, at)
    if _series.is_array(data):
        if len(data) not in (2, 3):
            raise refuse(at, f"give the arrays (time, value) or (time, value, sigma), not {_series.counted(data)}")
        data = dict(zip(("time", "value", "sigma"), data))
    if not isinstance(data, Mapping) or "series" in data:
        return [(".".join(at), data)]
    entry, name = {key: item for key, item in data.items() if item is not None}, "measured_" + stage.replace("-", "_")
    columns = {key: entry.pop(key, None) for key in ("time", "value")}
    for key in "sigma", "weight":
        if _series.is_array(entry.get(key)):
            columns[key], entry[key] = entry[key], key
    return [("series." + name, _series.write(columns, at, store)), (".".join(at), {**entry, "series": name})]


class Fit:
    """The outcome of a fit. Jupyter shows it as its report.

    Attributes:
        values: The best value of each parameter.
        errors: Their standard errors; NaN where the data do not determine one.
        intervals: Their 95% confidence intervals, if the model is about linear across them.
        correlations: Those of the parameters' errors, as in `correlations["a"]["b"]`.
        observations: For each probe, the arrays "t", "data", "model" and "residual", in the order of t.
        rms: The root mean square of the residuals.
        solver_error: An estimate of the solver's error, in the same measure; NaN if there is none.
        status: "converged"; in the result of an error also "max_iterations", "stalled" or "failed".
        warnings: Reasons to doubt the fit, such as a parameter at its bound.
        notes: What the error estimates leave out.
        result: The study's result at the best values.
    """

    __module__ = "subdiff"

    def __init__(self, origin: Origin, run: Mapping[str, Any]) -> None:
        self._origin, found = origin, run["fit"]
        parameters = {name: found["parameters"][name] for name in found["names"] or ()}
        self.values: dict[str, float] = {name: float(p["value"]) for name, p in parameters.items()}
        self.errors: dict[str, float] = {name: _number(p["error"]) for name, p in parameters.items()}
        self.intervals: dict[str, tuple[float, float]] = {
            name: (float(p["interval"][0]), float(p["interval"][1])) for name, p in parameters.items()}
        self.correlations: dict[str, dict[str, float]] = {
            name: {other: float(r) for other, r in row.items()} for name, row in found["correlations"].items()}
        self.observations: dict[str, dict[str, Array]] = {
            stage: {key: np.array(arrays[key], np.float64) for key in ("t", "data", "model", "residual")}
            for stage, arrays in found["observations"].items()}
        self.rms: float = _number(found["rms"])
        self.solver_error: float = _number(found["solver_error"])
        self.status: str = found["status"]
        self.warnings: list[str] = [plain(text, origin.request) for text in found["warnings"]]
        self.notes: list[str] = found.get("notes", [])
        self.result: Result = Result(origin, run)

    def save_report(self, folder: PathLike) -> None:
        """Write the report to index.html in a folder, and its figures as SVG, PDF and PNG."""
        self._origin.save_report(folder)

    def _repr_html_(self) -> str:
        return self._origin.framed_report()

    def __repr__(self) -> str:
        found = "".join(f", {name} = {value:.6g} ± {self.errors[name]:.2g}" for name, value in self.values.items())
        return f"<subdiff.Fit: {self.status}{found}>"


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)
