"""An implicit stepper for the scalar equation D^β u + λu = f(t, u), by Newton's method."""

from typing import Any, Callable, Iterator

import subdiff_sdk as sdk
import numpy as np


def solve(job: sdk.Job, at: sdk.Time, u: Any, factor: float, known: Any) -> Any:
    """Return the increment du with factor * du + known = f(u + du)."""
    du, change = np.zeros(1), np.zeros(1)
    for _ in range(100):
        try:
            f, df = job.evaluate_state("problem.f", (), at, {"u": u + du + change}, by=["u"])
        except FloatingPointError:
            if not change.any():
                raise
            change /= 2
            continue
        du += change
        change = (f - factor * du - known) / (factor - df)
        if abs(change) <= 1e-13 * (1 + abs(u + du)):
            return du + change
    raise sdk.InputError(f"Newton's method fails at t = {at.origin + at.offset}; take more steps", "problem.f")


def step(job: sdk.Job) -> None:
    mesh, op = sdk.Mesh.read(job.input("mesh")), sdk.Operator.read(job.input("operator"))
    rows = sdk.Weights.read(job.input("weights")).rows
    if op.dofs != 1 or rows is None:
        raise sdk.InputError('this stepper needs operator.scalar, and weights with history = "dense"')
    initial, decay = job.project("problem.u0", op)[0], op.stiffness.dense()[0, 0]
    times = [mesh.time_in(n, 1) for n in range(mesh.steps)]
    loads, u, past = job.load("", op, times), initial.copy(), np.zeros((mesh.steps, 1))

    def increments(rows: Callable[[int], Any]) -> Iterator[Any]:
        for n, at in enumerate(times):
            row = rows(n) / mesh.kappa[:n + 1]
            past[n] = solve(job, at, u, row[n] + decay, row[:n] @ past[:n] + decay * u - loads[n])
            u[:] += past[n]
            yield past[n]

    sdk.Solution(mesh, initial).write(job.output("solution"), increments(rows))
    job.report("final", u[0])


sdk.serve(sdk.Plugin("newton", "", step, sdk.ports("mesh", "weights", "operator"), sdk.ports("solution"),
                     problem=[sdk.INITIAL, sdk.REACTION, sdk.BOUNDARY, sdk.LOADS], metrics=[sdk.Metric("final")]))
