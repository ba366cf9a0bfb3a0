"""A stepper for systems that interpolates each unknown's exact solution in time, and ends early."""

import os

import subdiff_sdk as sdk
import numpy as np


def interpolate(job: sdk.Job) -> None:
    names, steps = sorted(job.problem["unknowns"]), job.options["steps"]
    mesh = sdk.Mesh(0, np.linspace(0, job.options["end"], steps + 1))
    first = int((job.restore() or {"n": np.zeros(1)})["n"][0])
    times = [sdk.Time(0, t) for t in mesh.times]
    values = [job.project(f"problem.unknowns.{name}.exact", sdk.Operator.read(job.input("operator").part(name)), times)
              for name in names]
    parts = [sdk.Solution(sdk.Mesh(0, [0]), u[0]).begin(w) for u, w in zip(values, job.output("solution").split(names))]
    for n in range(first, steps):
        for u, part in zip(values, parts):
            part.step(u[n + 1] - u[n])
        job.checkpoint(lambda: {"n": n + 1})
        if n == 1 and os.path.exists("crash"):
            # The answer to a read shows that the host has taken the checkpoint.
            job.input("operator").part(names[0]).load("mass.value")
            os._exit(3)
    for part in parts:
        part.seal(mesh)


def largest(job: sdk.Job) -> None:
    r = job.input("estimate")
    job.report("max", max(sdk.Estimate.read(r.part(name)).value.max() for name in r.unknowns))
    job.report("bounded", 0)


sdk.serve(
    sdk.Plugin("interpolate", "", interpolate, sdk.ports("operator"), sdk.ports("solution"),
               [sdk.Option("steps", "int", 4), sdk.Option("end", "float", 0.5)], [sdk.UNKNOWNS.only("exact")]),
    sdk.Plugin("largest", "", largest, sdk.ports("estimate"),
               metrics=[sdk.Metric("max", role="estimate", bounded="bounded"), sdk.Metric("bounded")]))
