"""Stages that grade a mesh towards the origin, with a made-up error of h² / r^0.5 on each cell."""

import numpy as np

import subdiff_sdk as sdk


def start(job: sdk.Job) -> None:
    sdk.Grid(adapt=True, estimate=True).write(job.output("grid"))


def mark(job: sdk.Job) -> None:
    operator = job.input("operator")
    attached, richer = operator.attached("grid"), operator.attached("richer")
    assert attached and richer and sdk.Operator.read(richer).dofs > sdk.Operator.read(operator).dofs
    grid = sdk.Grid.read(attached)
    corners = np.stack([axis[grid.corners] for axis in grid.points])
    width = np.ptp(corners, axis=2).max(axis=0)
    error = width**2 / np.sqrt(np.linalg.norm(corners.mean(axis=2), axis=0))
    sdk.Levels(np.clip(np.log2(error / job.options["most"]), 0, 3)).write(job.output("levels"))
    job.report("space", error.max())
    job.report("max", error.max() + 1e-4)
    job.report("ratio", (error.max() + 1e-4) / 0.5)


sdk.serve(
    sdk.Plugin("first", "An empty grid.", start, outputs=sdk.ports("subdiff.grid")),
    sdk.Plugin("origin", "Marks towards the origin.", mark, sdk.ports("operator"), sdk.ports("subdiff.levels"),
               options=[sdk.Option("most", "float", 1e-2)],
               metrics=[sdk.Metric("space", note="made up, and %g"), sdk.Metric("ratio"),
                        sdk.Metric("max", space="space", ratio="ratio")]))
