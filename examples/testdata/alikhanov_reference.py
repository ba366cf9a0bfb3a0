"""Checks Alikhanov's weights where steps span 27 decades, and prints U_N of the example for 64 uniform steps."""

import math
from decimal import Decimal, getcontext

import alikhanov
import subdiff_sdk as sdk

# The closed form, in 150 digits.
getcontext().prec = 150
mesh = sdk.Mesh([0] * 5 + [0.28] * 7, [0, 1e-20, 1e-9, 0.1, 0.2, 0, 1e-27, 3e-27, 1e-13, 0.1, 0.15, 0.7])
t = [Decimal(a) + Decimal(b) for a, b in zip(mesh.origin, mesh.offset)]
for beta in (0.1, 0.9):
    rows, p = alikhanov.weights(beta, mesh, {}).rows, 1 - Decimal(beta)
    assert rows
    for n in range(mesh.steps):
        spans = [t[n] + (1 + p) / 2 * (t[n + 1] - t[n]) - s for s in t[:n + 1]] + [Decimal(0)]
        powers = [s ** p for s in spans]
        want = [Decimal(0)] * (n + 1)
        for j in range(n + 1):
            a = (powers[j] - powers[j + 1]) / p
            want[j] += a
            if j < n and j != 4:
                first_moment = (spans[j] * powers[j] - spans[j + 1] * powers[j + 1]) / (p + 1)
                b = ((spans[j] + spans[j + 1]) * a - 2 * first_moment) / (t[j + 2] - t[j])
                want[j] -= b
                want[j + 1] += b
        for j, got in enumerate(rows(n) * math.gamma(1 - beta)):
            assert math.isclose(got, want[j], rel_tol=1e-11), (beta, n, j, got, want[j])

# D^β u + u = 0 by the scheme's coefficients for uniform meshes, in terms of values.
beta, steps = 0.5, 64
sigma, scale, u = 1 - beta / 2, steps ** beta / math.gamma(2 - beta), [1.0]
A, B = [sigma ** (1 - beta)], [0.0]
for k in range(1, steps):
    far, near = k + sigma, k - 1 + sigma
    A.append(far ** (1 - beta) - near ** (1 - beta))
    B.append((far ** (2 - beta) - near ** (2 - beta)) / (2 - beta) - (far ** (1 - beta) + near ** (1 - beta)) / 2)
for n in range(steps):
    c = [scale * (A[k] - B[k] + (B[k + 1] if k < n else 0)) for k in range(n + 1)]
    past = sum(c[n - j] * (u[j + 1] - u[j]) for j in range(n))
    u.append(((c[0] - (1 - sigma)) * u[n] - past) / (c[0] + sigma))
print(u[-1])
