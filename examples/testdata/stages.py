"""A plugin of every kind, to set beside the built-in ones."""

import os
from typing import Any, Iterator

import subdiff_sdk as sdk
import numpy as np

print("a print before the handshake")


def step(job: sdk.Job) -> None:
    mesh, op = sdk.Mesh.read(job.input("mesh")), sdk.Operator.read(job.input("operator"))
    weights = sdk.Weights.read(job.input("weights"))
    assert weights.mesh == mesh.digest()
    initial = job.project("problem.u0", op)[0]
    loads = job.load("problem.f", op, [mesh.time_in(n, 1) for n in range(mesh.steps)])
    recorded = op.boundary.nodes if op.boundary.values else 0
    size = len(weights.modes.rate) if weights.modes else mesh.steps
    state = job.restore() or {"n": np.zeros(1), "u": initial.copy(), "y": np.zeros((size, op.dofs))}
    first, u, y = int(state["n"][0]), state["u"], state["y"]
    with open("starts.log", "a") as log:
        print(first, file=log)

    def increments() -> Iterator[Any]:
        for n in range(first, mesh.steps):
            if weights.modes:
                a, b = weights.modes.factors(mesh.kappa[n])
                local, past = weights.modes.local[n], (weights.modes.weight * a) @ y
            elif weights.rows:
                row = weights.rows(n) / mesh.kappa[:n + 1]
                local, past = row[n], row[:n] @ y[:n]
            du = np.linalg.solve(local * op.mass.dense() + op.stiffness.dense(),
                                 loads[n] - op.stiffness @ u - op.mass @ past)
            if weights.modes:
                y[:] = a[:, None] * y + np.outer(b, du)
            else:
                y[n] = du
            u[:] += du
            yield (du, job.boundary_values(op, [mesh.time_in(n, 0), mesh.time_in(n, 1)])) if recorded else du
            job.checkpoint(lambda: {"n": n + 1, "u": u, "y": y})
            job.progress(n + 1, mesh.steps)
            if n == 20 and os.path.exists("crash"):
                # The answer to a read shows that the host has taken the checkpoint.
                job.input("mesh").load("origin")
                print("last words")
                os._exit(3)

    sdk.Solution(mesh, initial, boundary_nodes=recorded).write(job.output("solution"), increments())
    job.report("final", op.norm(u))


def error(job: sdk.Job) -> None:
    op, solution = sdk.Operator.read(job.input("operator")), sdk.Solution.read(job.input("solution"))
    mesh = solution.mesh
    exact = job.project("problem.exact", op, [sdk.Time(*t) for t in zip(mesh.origin, mesh.offset)])
    u = np.cumsum([solution.initial, *(du[-1] for du in solution.increments(job.input("solution")))], axis=0)
    value = np.array([op.norm(e) for e in u - exact])
    sdk.Estimate(mesh, value).write(job.output("estimate"))
    job.report("max", value.max())


def operator(job: sdk.Job) -> None:
    """Finite differences for -u'' + c u on (0, 1)."""
    size = job.options["points"]
    h, x = 1 / (size + 1), np.arange(1, size + 1) / (size + 1)
    stiffness = (2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)) / h
    stiffness += h * np.diag(job.evaluate("options.c", [x])[0])
    mass = sdk.Matrix.from_dense(h * np.eye(size))
    sdk.Operator(mass, sdk.Matrix.from_dense(stiffness), mass, [x], [x]).write(job.output("operator"))


def copy(job: sdk.Job) -> None:
    sdk.Weights.read(job.input("weights")).write(job.output("weights"))


def relay(job: sdk.Job) -> None:
    op = sdk.Operator.read(job.input("operator"))
    op.initial = np.arange(float(op.dofs))
    op.write(job.output("operator"))


def mark(job: sdk.Job) -> None:
    sdk.Marks(np.diff(sdk.Estimate.read(job.input("estimate")).value) > 0).write(job.output("marks"))


def refine(job: sdk.Job) -> None:
    assert len(sdk.Marks.read(job.input("marks")).marked) == sdk.Mesh.read(job.input("mesh")).steps
    sdk.Mesh(0, [0, 1]).write(job.output("mesh"))
    job.warn("a warning from Python")
    job.stall("nothing to refine")


def sample(job: sdk.Job) -> None:
    """Asks for more points, and then more times, than a frame holds."""
    x, times = np.linspace(0, 1, 140_000), [sdk.Time(1, 0.5), sdk.Time(2, 0)]
    assert np.allclose(job.evaluate("options.g", [x, 1 - x], times), [t + x + 3 * (1 - x) for t in (1.5, 2)])
    values = job.evaluate("options.g", [x[:1000], x[:1000]], [sdk.Time(k) for k in range(300)])
    assert np.allclose(values, np.arange(300)[:, None] + 4 * x[:1000])
    sdk.Mesh(0, [0, 1]).write(job.output("mesh"))


def check(settings: sdk.Settings) -> None:
    if settings.options["points"] == 13:
        raise sdk.InputError("13 is unlucky", "options.points")


sdk.serve(
    sdk.Plugin("step", "", step, sdk.ports("mesh", "weights", "operator"), sdk.ports("solution"),
               problem=[sdk.INITIAL, sdk.SOURCE, sdk.BOUNDARY, sdk.LOADS], metrics=[sdk.Metric("final")]),
    sdk.Plugin("error", "", error, sdk.ports("solution", "operator"), sdk.ports("estimate"),
               problem=[sdk.EXACT], metrics=[sdk.Metric("max")]),
    sdk.Plugin("operator", "", operator, outputs=sdk.ports("operator"), check=check,
               options=[sdk.Option("points", "int", 5), sdk.Option("c", "formula", "0", variables=["x"])]),
    sdk.Plugin("copy", "", copy, sdk.ports("weights"), sdk.ports("weights")),
    sdk.Plugin("relay", "", relay, sdk.ports("operator"), sdk.ports("operator")),
    sdk.Plugin("mark", "", mark, sdk.ports("estimate"), sdk.ports("marks")),
    sdk.Plugin("refine", "", refine, sdk.ports("mesh", "marks"), sdk.ports("mesh")),
    sdk.Plugin("sample", "", sample, outputs=sdk.ports("mesh"),
               options=[sdk.Option("g", "formula", "t + x + 3*y", variables=["t", "x", "y"])]),
)
