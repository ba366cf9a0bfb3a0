"""Prints workflows/data/breakthrough.csv: the outflow of the bundled study, by Laplace inversion, with seeded noise."""

import random

import mpmath

BETA, CAPACITY, DISPERSION, PULSE, NOISE = 0.6, 0.5, 0.02, 0.5, 0.004


def transform(s: mpmath.mpc) -> mpmath.mpc:
    """The Laplace transform of the outflow after a unit step at the inlet."""
    root = mpmath.sqrt(1 + 4 * DISPERSION * (s + CAPACITY * s**BETA))
    fast, slow = (1 + root) / (2 * DISPERSION), (1 - root) / (2 * DISPERSION)
    return (fast - slow) / (fast * mpmath.exp(-slow) - slow * mpmath.exp(-fast)) / s


def step(t: float) -> float:
    return float(mpmath.invertlaplace(transform, t, method="talbot")) if t > 0 else 0.0


def main() -> None:
    mpmath.mp.dps = 40
    chance = random.Random(1)
    print(f"# Synthetic: beta = {BETA}, capacity = {CAPACITY}, dispersion = {DISPERSION}, and normal noise of {NOISE}")
    print("t,concentration")
    for k in range(1, 61):
        t = round(0.3 + 5.6 * ((k - chance.random() * 0.8) / 60) ** 1.5, 3)
        print(f"{t},{step(t) - step(t - PULSE) + chance.gauss(0, NOISE):.4f}")


if __name__ == "__main__":
    main()
