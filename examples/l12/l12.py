"""The L1-2 scheme of Gao, Sun and Zhang, on any mesh. Its order is 3 - beta for smooth solutions.

It is the Caputo derivative of an interpolant that is linear on the first step, and on step j the parabola through
t_{j-1}, t_j and t_{j+1}. With d_j = (U_{j+1} - U_j)/kappa_j, the parabola has the slope

    d_j + (d_j - d_{j-1}) (2s - t_j - t_{j+1}) / (kappa_{j-1} + kappa_j).

Let a_j and b_j be the integrals of the kernel against the two factors, and b_0 = 0. Then d_j has the weight
a_j + b_j - b_{j+1}.
"""

import math
from typing import Any

import subdiff_sdk as sdk
import numpy as np


def moment(beta: float, r: sdk.Array, rest: sdk.Array) -> sdk.Array:
    """Return the integral of z (1 - z)^(-beta) over (-r, r), divided by 2 r^2, given rest = 1 - r."""
    # The closed form loses the digits of r^2, so below 1/4 the binomial series is summed, whose terms are positive.
    k = np.arange(1, 30)
    odd_terms = (np.cumprod((beta + k - 1) / k) / (k + 2))[::2]
    value: sdk.Array = r * np.polyval(odd_terms[::-1], r * r)
    wide = r > 0.25
    first, second = (((1 + r[wide]) ** p - rest[wide] ** p) / p for p in (1 - beta, 2 - beta))
    value[wide] = (first - second) / (2 * r[wide] ** 2)
    return value


def weights(beta: float, mesh: sdk.Mesh, options: dict[str, Any]) -> sdk.Weights:
    def row(n: int) -> sdk.Array:
        spans, kappa = mesh.spans(n + 1), mesh.kappa[:n + 1]
        far, near = spans[:-1], spans[1:]
        w: sdk.Array = far ** (1 - beta) / math.gamma(2 - beta)
        w[:n] *= -np.expm1((beta - 1) * np.log1p(kappa[:n] / near[:n]))
        middle, share = near[1:] + kappa[1:] / 2, kappa[1:] / (kappa[:-1] + kappa[1:])
        b = share * kappa[1:] * middle ** -beta * moment(beta, kappa[1:] / 2 / middle, near[1:] / middle)
        w[1:] += b / math.gamma(1 - beta)
        w[:-1] -= b / math.gamma(1 - beta)
        return w

    return sdk.Weights(rows=row)


if __name__ == "__main__":
    sdk.serve(sdk.scheme("weights.l12", "The L1-2 scheme, of order 3 - beta for smooth solutions.", weights))
