"""The Mittag-Leffler kernel k(t) = E_a(-(t/tau)^a), as a sum of exponentials.

For 0 < a < 1 it is a mixture of exponentials with the rates exp(x)/tau:

    k(t) = integral over all x of exp(-exp(x) t/tau) sin(pi a) / (2 pi (cosh(a x) + cos(pi a))) dx.

The integrand is analytic in a strip around the real axis, so the trapezoidal rule converges geometrically, and each of
its nodes is one exponential.
"""

import math

import subdiff_sdk as sdk
import numpy as np


def run(job: sdk.Job) -> None:
    a, tau, digits = job.options["a"], job.options["tau"], -math.log(job.options["accuracy"])
    # The strip ends where the exponential starts to grow, or at the first pole.
    strip = min(math.pi / 2, math.pi * (1 - a) / a)
    h = 2 * math.pi * strip / (digits + 2)
    n = math.ceil(digits / (a * h))  # the density falls as exp(-a |x|)
    x = h * np.arange(-n, n + 1)
    density = math.sin(math.pi * a) / (2 * math.pi * (np.cosh(a * x) + math.cos(math.pi * a)))
    sdk.Kernel(rate=np.exp(x) / tau, weight=h * density).write(job.output("kernel"))


if __name__ == "__main__":
    sdk.serve(sdk.Plugin(
        "kernel.mittag", "The Mittag-Leffler kernel E_a(-(t/tau)^a).", run, outputs=sdk.ports("subdiff.kernel"),
        options=[sdk.Option("a", "float", 0.5, "the exponent", range="[0.2, 0.95]"),
                 sdk.Option("tau", "float", 1.0, "the time scale", range="(0, inf)"),
                 sdk.Option("accuracy", "float", 1e-12, "the kernel's absolute error", range="[1e-15, 0.01]")]))
