"""Compares the L1-2 weights with their closed form in 150 digits, on a mesh whose steps span 27 decades."""

import math
from decimal import Decimal, getcontext

import l12
import subdiff_sdk as sdk

getcontext().prec = 150
mesh = sdk.Mesh([0] * 5 + [0.28] * 7, [0, 1e-20, 1e-9, 0.1, 0.2, 0, 1e-27, 3e-27, 1e-13, 0.1, 0.15, 0.7])
t = [Decimal(a) + Decimal(b) for a, b in zip(mesh.origin, mesh.offset)]
for beta in (0.1, 0.5, 0.9):
    rows, p = l12.weights(beta, mesh, {}).rows, 1 - Decimal(beta)
    assert rows
    for n in range(mesh.steps):
        want = []
        for j in range(n + 1):
            far, near = t[n + 1] - t[j], t[n + 1] - t[j + 1]
            want.append((far ** p - near ** p) / p)
            if j > 0:
                b = ((far + near) * want[j] - 2 * (far ** (p + 1) - near ** (p + 1)) / (p + 1)) / (t[j + 1] - t[j - 1])
                want[j] += b
                want[j - 1] -= b
        for j, got in enumerate(rows(n) * math.gamma(1 - beta)):
            assert math.isclose(got, want[j], rel_tol=1e-11), (beta, n, j, got, want[j])
