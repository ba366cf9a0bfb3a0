"""A probe that knows nothing of model reduction, and adds up the increments."""

import subdiff_sdk as sdk


def largest(job: sdk.Job) -> None:
    r = job.input("solution")
    solution = sdk.Solution.read(r)
    job.report("final", (solution.initial + sum(step[-1] for step in solution.increments(r))).max())


sdk.serve(sdk.Plugin("largest", "The largest value at the end.", largest, sdk.ports("solution"),
                     metrics=[sdk.Metric("final")]))
