"""Print the least seconds that BLAS takes for C += A B on one thread. OpenBLAS names its kernel on stderr.

Usage: dgemm.py M K N REPEATS.
"""
import os
import sys
import timeit


def main(m: int, k: int, n: int, repeats: int) -> None:
    # OpenBLAS reads these as it is loaded.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OPENBLAS_VERBOSE="2")
    import numpy as np
    from scipy.linalg.blas import dgemm

    # The transposes are in Fortran's order, so that nothing is copied.
    a, b, c = (np.random.rand(*shape).T for shape in ((m, k), (k, n), (m, n)))
    print(min(timeit.repeat(lambda: dgemm(1.0, b, a, 1.0, c, overwrite_c=True), number=1, repeat=repeats)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
