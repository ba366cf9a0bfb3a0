"""Print the least seconds that BLAS takes for C += A B, having checked the product.

Usage: dgemm.py M K N CALLS.
"""
import json
import sys
import timeit

import numpy as np
import scipy
from scipy.linalg.blas import dgemm


def main(m: int, k: int, n: int, calls: int) -> None:
    # The transposes are in Fortran's order, so that nothing is copied.
    a, b, c = (np.random.rand(*shape).T for shape in ((m, k), (k, n), (m, n)))
    expected = c + calls * np.einsum("ij,jk", b, a)
    seconds = min(timeit.repeat(lambda: dgemm(1.0, b, a, 1.0, c, overwrite_c=True), number=1, repeat=calls))
    if not np.allclose(c, expected, rtol=1e-10):
        sys.exit("dgemm gives a wrong product")
    print(json.dumps({"seconds": seconds, "versions": f"NumPy {np.__version__}, SciPy {scipy.__version__}"}))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
