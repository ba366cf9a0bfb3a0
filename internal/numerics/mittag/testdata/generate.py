"""Print two-parameter.csv: E_{a,b}(z) from its series in high precision.

Where the power series cancels too much, |z|^(1/a) > 250, the asymptotic series
takes over, with the residues at the roots of s^a = z.
"""
import math
import random

import mpmath as mp


def power_series(a: mp.mpf, b: mp.mpf, z: mp.mpf) -> mp.mpf:
    total, k = mp.mpf(0), 0
    while True:
        term = z**k * mp.rgamma(a * k + b)
        total += term
        k += 1
        if abs(term) < 1e-25 * abs(total):
            return total


def asymptotic_series(a: mp.mpf, b: mp.mpf, z: mp.mpf) -> mp.mpf:
    s = mp.mpc(z) ** (1 / a)
    total = mp.mpf(0)
    if z > 0 or a >= 1:
        count = 2 if z < 0 and a > 1 else 1
        total = count * (mp.exp(s) * s ** (1 - b) / a).real
    small = 0
    for k in range(1, 100000):
        term = mp.rgamma(b - a * k) / z**k
        total -= term
        small = small + 1 if abs(term) <= 1e-25 * abs(total) else 0
        if small == 5:
            return total
    raise ArithmeticError((a, b, z))


def row(a: float, b: float, z: float) -> None:
    log_radius = math.log(abs(z)) / a
    near = log_radius < math.log(250)
    with mp.workdps(40 + (int(math.exp(log_radius)) if near and z < 0 else 0)):
        series = power_series if near else asymptotic_series
        value = float(series(mp.mpf(a), mp.mpf(b), mp.mpf(z)))
    if 1e-300 < abs(value) < math.inf:
        print(f"{a!r},{b!r},{z!r},{value!r}")


def main() -> None:
    rng = random.Random(1)
    print("a,b,z,value")
    for a in (0.01, 0.1, 0.3, 0.5, 0.51, 0.75, 0.9, 0.99, 0.9999, 1.0,
              1.0001, 1.3, 1.8, 2.0):
        for b in sorted({1.0, 2.0, a, a + 1, a + 2, a + 0.001, 0.003, 0.7,
                         1.45, 7.5, 30.0, 100.0}):
            radii = (rng.uniform(0.3, 3), rng.uniform(3, 50))
            zs = [-r**a for r in radii] + [r**a for r in radii]
            zs += [rng.uniform(-0.6, 0.6), (b * rng.uniform(0.6, 1.5))**a,
                   rng.uniform(300, 700)**a, -rng.uniform(300, 3000)**a,
                   -10**rng.uniform(4, 8), -1e12]
            for z in zs:
                row(a, b, float(f"{z:.5g}"))


if __name__ == "__main__":
    main()
