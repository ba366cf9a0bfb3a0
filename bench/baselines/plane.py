"""Solve M D^beta u + K u = F with u(0) = 0 by L1 on t_n = (n/N)^grading, the plain way.

Usage: plane.py FOLDER BETA GRADING N. FOLDER has M and K in compressed rows, and F, as raw
arrays. The output is the final norm, and the seconds spent on the history and on the rest.
"""
import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu


def read_matrix(folder: Path, name: str) -> Any:
    start, index = (np.fromfile(folder / f"{name}.{part}", "<i8") for part in ("start", "index"))
    return csr_matrix((np.fromfile(folder / f"{name}.value", "<f8"), index, start)).tocsc()


def main(folder: Path, beta: float, grading: float, steps: int) -> None:
    mass, stiffness = read_matrix(folder, "mass"), read_matrix(folder, "stiffness")
    load = np.fromfile(folder / "load", "<f8")
    t = (np.arange(steps + 1) / steps) ** grading
    u, increments = np.zeros(load.size), np.zeros((steps, load.size))
    history, start = 0.0, time.perf_counter()
    for n in range(steps):
        weights = -np.diff((t[n + 1] - t[:n + 2]) ** (1 - beta)) / np.diff(t[:n + 2]) / math.gamma(2 - beta)
        before = time.perf_counter()
        past = weights[:n] @ increments[:n]
        history += time.perf_counter() - before
        # These are SuperLU's settings for a positive definite matrix; its defaults are slower.
        factor = splu(weights[n] * mass + stiffness, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        increments[n] = factor.solve(load - stiffness @ u - mass @ past)
        u += increments[n]
    rest = time.perf_counter() - start - history
    print(json.dumps({"final": math.sqrt(u @ (mass @ u)), "history": history, "rest": rest, "fill": factor.L.nnz}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
