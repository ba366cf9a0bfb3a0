"""Time a study for many values of beta: with a call of subdiff.run for each, or with one sweep.

    calls.py {scalar|rod} {calls|sweep} COUNT

A call also reads its solution at 50 times. Both ways use one job, a warm session and a new store.
"""

import json
import sys
import tempfile
import time
from typing import Any

import numpy as np

import subdiff

SPACES: dict[str, dict[str, Any]] = {"scalar": {"lambda": 1}, "rod": {"plugin": "operator.fem1d", "domain": [0, "pi"]}}


def main(kind: str, way: str, count: str) -> None:
    study = {"use": "tolerance", "params": {"b": 0.3, "tol": 1e-4}, "stages": {"space": SPACES[kind]},
             "problem": {"beta": "${b}", "T": 1, "u0": "sin(x)" if kind == "rod" else 1}}
    orders, times = np.linspace(0.4, 0.8, int(count)), np.linspace(0, 1, 50)
    with tempfile.TemporaryDirectory(dir=".") as folder:
        def run(overrides: dict[str, Any]) -> subdiff.Result:
            return subdiff.run(study, overrides, store=folder + "/store.db", jobs=1)

        run({}).solution()(times)
        start, results = time.perf_counter(), []
        if way == "sweep":
            results.append(run({"sweep.b": orders}))
        else:
            for order in orders:
                results.append(run({"b": order}))
                results[-1].solution()(times)
        seconds = time.perf_counter() - start
        subdiff.close()
    print(json.dumps({"seconds": seconds / len(orders), "executed": sum(result.executed for result in results),
                      "sum": sum(case.metrics["solve.final"] for result in results for case in result.cases)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
