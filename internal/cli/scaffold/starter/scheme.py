"""A subdiff plugin: the L1 scheme, to turn into a scheme of your own."""

import math
from typing import Any

import subdiff_sdk as sdk
import numpy as np


def weights(beta: float, mesh: sdk.Mesh, options: dict[str, Any]) -> sdk.Weights:
    """The derivative at t_{n+1} is the sum over j <= n of w[n, j] (U_{j+1} - U_j)/kappa_j, with

    w[n, j] = ((t_{n+1} - t_j)^(1 - beta) - (t_{n+1} - t_{j+1})^(1 - beta)) / Gamma(2 - beta).
    """
    def row(n: int) -> sdk.Array:
        spans = mesh.spans(n + 1)
        far, near = spans[:-1], spans[1:]
        # far^(1 - beta) - near^(1 - beta), in a form that does not cancel when kappa_j is tiny.
        w: sdk.Array = far ** (1 - beta)
        w[:n] *= -np.expm1((beta - 1) * np.log1p(mesh.kappa[:n] / near[:n]))
        return w / math.gamma(2 - beta)

    return sdk.Weights(rows=row)


if __name__ == "__main__":
    sdk.serve(sdk.scheme("weights.mine", "The L1 scheme.", weights))
