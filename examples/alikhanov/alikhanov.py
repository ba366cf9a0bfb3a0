"""Alikhanov's L2-1sigma scheme, on any mesh.

The equation is imposed at t = t_n + sigma kappa_n with sigma = 1 - beta/2. The derivative there is that of an
interpolant which is linear on step n, and on an earlier step j the parabola through t_j, t_{j+1} and t_{j+2}.
With d_j = (U_{j+1} - U_j)/kappa_j, the parabola has the slope

    d_j + (d_{j+1} - d_j) (2s - t_j - t_{j+1}) / (kappa_j + kappa_{j+1}).

Let a_j and b_j be the integrals of the kernel against 1 and against the last factor. Then d_j has the weight
a_j - b_j + b_{j-1}. For a solution like t^beta the order is min(r beta, 2) on a mesh of grading r.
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
    sigma = 1 - beta / 2

    def row(n: int) -> sdk.Array:
        far = mesh.spans(n) + sigma * mesh.kappa[n]  # t - t_j
        near, kappa, following = far[1:], mesh.kappa[:n], mesh.kappa[1:n + 1]
        # a_j has far^(1 - beta) - near^(1 - beta), in a form that does not cancel when kappa_j is tiny.
        w: sdk.Array = far ** (1 - beta) / math.gamma(2 - beta)
        w[:n] *= -np.expm1((beta - 1) * np.log1p(kappa / near))
        middle = near + kappa / 2
        b = kappa / (kappa + following) * kappa * middle ** -beta / math.gamma(1 - beta)
        b *= moment(beta, kappa / 2 / middle, near / middle)
        b[mesh.offset[1:n + 1] == 0] = 0  # No parabola may cross a breakpoint, where the slope is unbounded.
        w[:n] -= b
        w[1:] += b
        return w

    return sdk.Weights(rows=row, point=sigma)


if __name__ == "__main__":
    sdk.serve(sdk.scheme("weights.alikhanov", "The L2-1sigma scheme, of order 2 on graded meshes.", weights))
