"""Writes the test matrices with SciPy: linear elements on an uneven mesh of (0, 1)."""

import gzip

import numpy as np
from scipy import io, sparse

nodes = np.linspace(0, 1, 7) ** 1.5
h, x = np.diff(nodes), nodes[1:-1]
stiffness = sparse.diags([-1 / h[1:-1], 1 / h[:-1] + 1 / h[1:], -1 / h[1:-1]], [-1, 0, 1])
mass = sparse.diags([h[1:-1] / 6, (h[:-1] + h[1:]) / 3, h[1:-1] / 6], [-1, 0, 1])
io.mmwrite("stiffness.mtx", stiffness, comment="K\nwith two lines of comment", precision=17)
io.mmwrite("general.mtx", stiffness, symmetry="general", precision=17)
io.mmwrite("dense.mtx", stiffness.toarray(), precision=17)
io.mmwrite("dense-general.mtx", stiffness.toarray(), symmetry="general", precision=17)
with gzip.GzipFile("mass.mtx.gz", "wb", mtime=0) as packed:
    io.mmwrite(packed, mass, precision=17)
io.mmwrite("points.mtx", x[:, None], precision=17)
io.mmwrite("row.mtx", np.array([[1, 0, -3, 4, 5]]))
io.mmwrite("pattern.mtx", stiffness, field="pattern")
io.mmwrite("complex.mtx", 1j * stiffness)
