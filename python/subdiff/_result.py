"""Running a study, and what that returns."""

from __future__ import annotations

from typing import Any, Mapping, Protocol, TypeVar

from . import _session
from ._errors import InputError, Note, error_of, warn
from ._origin import Origin
from ._solution import Solution
from ._study import PathLike, Study, plain, request, table


class _Remarked(Protocol):
    warnings: list[str]
    notes: list[str]


_Outcome = TypeVar("_Outcome", bound=_Remarked)


def run(study: Study, overrides: Mapping[str, Any] | None = None, *, store: PathLike | None = None,
        jobs: int | None = None) -> Result:
    """Compute what the store lacks of a study, as `pipeline run` does.

    Args:
        study: A dict with the keys of a study file, a file's path, a bundled study's name, or lines of TOML.
        overrides: What `--set` would change, as in {"problem.beta": 0.3} or {"sweep.beta": [0.3, 0.6]}.
        store: The file that keeps results; by default $SUBDIFF_STORE, or .subdiff/store.db in the working folder.
        jobs: The most stages that run at once; by default one for each core.

    Raises:
        InputError, RunError, ConvergenceError: unless every case has succeeded.
    """
    asked = request("run", study, table(overrides, "overrides").items(), store, jobs)
    reply = _session.call(asked)
    return returned(asked, reply, Result(Origin(asked, reply.value), reply.value) if reply.value else None)


def returned(asked: Mapping[str, Any], reply: _session.Reply, result: _Outcome | None) -> _Outcome:
    """Issue the warnings of a call's result. Then return it, or raise the error that comes with it."""
    if result:
        warn(result.warnings)
        warn(result.notes, Note)
    if reply.exit or not result:
        error = error_of(reply.exit, plain(reply.message, asked))
        error.result = result
        raise error
    return result


class Case:
    """The outcome for one choice of the parameters.

    Attributes:
        params: The parameters. Numbers are floats.
        status: "done" or "converged"; in the result of an error also "max_iterations", "stalled", "failed"
            or "incomplete", which `message` explains.
        metrics: Those of the last iteration, named as "total.max".
        kinds: "bound" or "estimate", for each metric that can be either.
        iterations: The metrics of every iteration.
    """

    __module__ = "subdiff"

    def __init__(self, origin: Origin, case: Mapping[str, Any], curves: Mapping[str, Any]) -> None:
        self._origin, self._curves = origin, curves
        self.params: dict[str, Any] = {name: _floats(value) for name, value in case["params"].items()}
        self.status: str = case["status"]
        self.message: str = plain(case["message"], origin.request)
        self.metrics: dict[str, float] = _metrics(case)
        self.kinds: dict[str, str] = case.get("kinds", {})
        self.iterations: list[dict[str, float]] = [_metrics(iteration) for iteration in case["iterations"]]

    def solution(self, stage: str | None = None, *, unknown: str | None = None) -> Solution:
        """Return the solution of a stepper, or the signal of a probe.

        By default the stage is `solve`, or else the only stepper. For a system, name an `unknown`.
        """
        if not self._curves:
            raise InputError(f"the case ({self.status}) has no solution and no probe")
        names = ", ".join(map(repr, self._curves))
        if stage is None:
            steppers = [name for name, curve in self._curves.items() if curve["type"] == "solution"]
            if "solve" not in steppers and len(steppers) != 1:
                raise InputError(f"name a stage; choose from {names}")
            stage = "solve" if "solve" in steppers else steppers[0]
        if stage not in self._curves:
            raise InputError(f"the case has no solution or probe {stage!r}; choose from {names}")
        return Solution(self._origin, self._curves[stage], str(unknown or ""))

    def __repr__(self) -> str:
        return f"<subdiff.Case {self.params}: {self.status}>"


class Result:
    """The outcome of a study. Jupyter shows it as its report.

    Attributes:
        cases: One for each choice of the swept parameters, or just one.
        warnings: Reasons to doubt the results.
        notes: What the error estimates leave out.
        executed, cached: How many results of stages the run has computed, and how many it has reused.
    """

    __module__ = "subdiff"

    def __init__(self, origin: Origin, run: Mapping[str, Any]) -> None:
        self._origin = origin
        self._swept: list[str] = run["swept"] or []
        self.cases: list[Case] = [Case(origin, case, curves) for case, curves in zip(run["cases"], run["curves"])]
        self.warnings: list[str] = [plain(text, origin.request) for text in run["cautions"] or ()]
        self.notes: list[str] = run.get("notes", [])
        self.executed: int = run["executed"]
        self.cached: int = run["cached"]

    @property
    def metrics(self) -> dict[str, float]:
        """The metrics of the only case."""
        return self._only("metrics").metrics

    def solution(self, stage: str | None = None, *, unknown: str | None = None) -> Solution:
        """Return `Case.solution` of the only case."""
        return self._only("solution()").solution(stage, unknown=unknown)

    def table(self) -> list[dict[str, Any]]:
        """Return a row for each case, as `pandas.DataFrame` takes them: its parameters, "case.status" and metrics."""
        return [{**{name: case.params.get(name) for name in self._swept}, **case.params, "case.status": case.status,
                 **case.metrics} for case in self.cases]

    def save_report(self, folder: PathLike) -> None:
        """Write the report to index.html in a folder, and its figures as SVG, PDF and PNG."""
        self._origin.save_report(folder)

    def _only(self, member: str) -> Case:
        if len(self.cases) > 1:
            raise InputError(f"the study has {len(self.cases)} cases; choose one, as in result.cases[0].{member}")
        return self.cases[0]

    def _repr_html_(self) -> str:
        return self._origin.framed_report()

    def __repr__(self) -> str:
        cases = f"{len(self.cases)} cases, " if len(self.cases) > 1 else ""
        return f"<subdiff.Result: {cases}{', '.join(sorted({case.status for case in self.cases}))}>"


def _metrics(iteration: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in iteration["metrics"].items()}


def _floats(value: Any) -> Any:
    if isinstance(value, list):
        return [_floats(item) for item in value]
    return float(value) if type(value) is int else value
