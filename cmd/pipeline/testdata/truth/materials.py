"""Writes materials.f32: the bundled study's solution at TIMES, on a Fibonacci lattice, as little-endian float32.

It inverts the Laplace transform on Talbot's contour (Trefethen, Weideman and Schmelzer, BIT 46, 2006). Gmsh meshes the
study's polygons anew, finely at the corners of the lens, with quartic triangles. Two meshes are compared.
"""
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

Array = Any
TIMES, POINTS, STRIDE, NODES = [0.02, 0.1, 0.4, 1.5, 4], 4181, 2584, 16
LATTICE = np.stack([2 * (np.arange(POINTS) + 0.5), np.arange(POINTS) * STRIDE % POINTS + 0.5], axis=1) / POINTS


def remesh(size: float) -> Any:
    given = meshio.read("../../../../workflows/data/inclusion.msh").points[:, :2]
    lens = given[abs(np.hypot(*(given - [0.9, 0.5]).T) - 0.3) < 1e-9]
    lens = lens[np.argsort(np.arctan2(lens[:, 1] - 0.5, lens[:, 0] - 0.9))]
    n = len(lens) + 4
    text = [f"Point({i + 1}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate([(0, 0), (2, 0), (2, 1), (0, 1), *lens])]
    text += [f"Line({i}) = {{{i}, {1 if i == 4 else 5 if i == n else i + 1}}};" for i in range(1, n + 1)]
    text += [f"""Curve Loop(1) = {{1:4}}; Curve Loop(2) = {{5:{n}}};
        Plane Surface(1) = {{1, 2}}; Plane Surface(2) = {{2}};
        Physical Surface(1) = {{1}}; Physical Surface(2) = {{2}}; Physical Curve(3) = {{2}};
        Field[1] = Distance; Field[1].PointsList = {{5:{n}}}; Field[2] = MathEval; Background Field = 2;
        Field[2].F = "{size} * Min(1, 0.04 + 12 * F1)"; Mesh.MeshSizeExtendFromBoundary = 0;\n"""]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.geo").write_text("\n".join(text))
        subprocess.run("gmsh -v 1 -2 -order 4 -format msh22 m.geo".split(), cwd=folder, check=True)
        return meshio.read(Path(folder, "m.msh"), "gmsh")


def monomials(at: Array, dx: int = 0, dy: int = 0) -> Array:
    return np.stack([i ** dx * j ** dy * at[:, 0] ** max(i - dx, 0) * at[:, 1] ** max(j - dy, 0)
                     for i in range(5) for j in range(5 - i)], axis=1)


def assemble(cells: Array, blocks: Array, size: int) -> Any:
    rows, columns = np.broadcast_arrays(cells[:, :, None], cells[:, None, :])
    return sparse.csr_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), (size, size))


def solve(mesh: Any) -> Array:
    p, cells, edges = mesh.points[:, :2], mesh.cells_dict["triangle15"], mesh.cells_dict["line5"]
    clay = (mesh.cell_data_dict["gmsh:physical"]["triangle15"] == 2)[:, None, None]
    origin = p[cells[:, 0]]
    inverse = np.linalg.inv(p[cells[:, 1:3]] - origin[:, None])
    lagrange = np.linalg.inv(monomials(np.round(4 * (p[cells[0]] - origin[0]) @ inverse[0]) / 4))
    x, w = np.polynomial.legendre.leggauss(6)  # type: ignore[no-untyped-call]
    x, w = (x + 1) / 2, w / 2
    at, weights = np.stack([np.repeat(x, 6), np.outer(1 - x, x).ravel()], axis=1), np.outer(w * (1 - x), w).ravel()
    values, slopes = monomials(at) @ lagrange, np.array([monomials(at, 1, 0), monomials(at, 0, 1)]) @ lagrange
    area = 1 / abs(np.linalg.det(inverse))[:, None, None]
    products = area * (values.T * weights @ values)
    gradients = area * np.einsum("eda,edb,abij->eij", inverse, inverse,
                                 np.einsum("aqi,q,bqj->abij", slopes, weights, slopes), optimize=True)
    ends = p[edges, 1] - p[edges[:, :1], 1]
    along = np.vander(x, 5) @ np.linalg.inv(np.vander(ends[0] / ends[0, 1]))
    mass = assemble(cells, products, len(p))
    stiffness = assemble(cells, np.where(clay, 0.01 * gradients + 0.1 * products, gradients), len(p))
    stiffness += assemble(edges, 2 * abs(ends[:, 1, None, None]) * (along.T * w @ along), len(p))

    free, solution = p[:, 0] > 1e-9, np.zeros((len(TIMES), len(p)))
    for row, t in zip(solution, TIMES):
        for angle in np.pi * np.arange(1, NODES, 2) / NODES:
            turn = 0.6407 * angle
            s = NODES / t * (0.5017 * angle / np.tan(turn) - 0.6122 + 0.2645j * angle)
            slope = NODES / t * (0.5017 * (1 / np.tan(turn) - turn / np.sin(turn) ** 2) + 0.2645j)
            matrix, u = (s ** 0.7 * mass + stiffness)[free], ~free * 10 / (s * (s + 10))
            factors = splu(matrix[:, free].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
            u[free] = factors.solve(-matrix @ u)
            row += 2 / NODES * (np.exp(s * t) * slope * u).imag

    near = cKDTree(p[cells[:, :3]].mean(axis=1)).query(LATTICE, 30)[1]
    local = np.einsum("pkd,pkda->pka", LATTICE[:, None] - origin[near], inverse[near])
    depth = np.minimum(local.min(axis=2), 1 - local.sum(axis=2))
    best = np.arange(POINTS), depth.argmax(axis=1)
    assert depth[best].min() > -1e-9
    return (solution[:, cells[near[best]]] * (monomials(local[best]) @ lagrange)).sum(axis=2)


coarse, fine = solve(remesh(0.06)), solve(remesh(0.035))
print("the meshes differ in L2 by", np.sqrt(2 * ((coarse - fine) ** 2).mean(axis=1)))
fine.astype("<f4").tofile("materials.f32")
