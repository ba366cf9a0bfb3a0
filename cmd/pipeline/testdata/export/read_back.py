"""Checks the exports in the current folder against u = (1 + t²)(1 + x^p + 3y), for p up to the argument."""

import json
import sys
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_matrix


def load_json(name: str) -> Any:
    with open(name, encoding="utf-8") as file:
        return json.load(file)


def check_cells(mesh: Any, p: int, plane: bool) -> None:
    """The cells cover the domain, and have their inner nodes where VTK expects them."""
    (block,) = mesh.cells
    assert block.type == (["triangle", "triangle6"] if plane else ["line", "line3", "line4"])[p - 1]
    nodes = mesh.points[block.data]
    edge = nodes[:, 1] - nodes[:, 0]
    if plane:
        assert_allclose(np.abs(np.cross(edge, nodes[:, 2] - nodes[:, 0])).sum() / 2, 2)
        if p == 2:
            assert_allclose(nodes[:, 3:], (nodes[:, :3] + nodes[:, [1, 2, 0]]) / 2, atol=1e-14)
    else:
        assert_allclose(np.abs(edge).sum(), 2)
        for k in range(1, p):
            assert_allclose(nodes[:, k + 1], nodes[:, 0] + k / p * edge, atol=1e-14)


def check_solution(stem: str, p: int, times: list[float]) -> None:
    data = np.load(stem + ".npz")
    plane = "y" in data
    t, x, u = data["t"], data["x"], data["u"]
    y = data["y"] if plane else 0 * x
    assert str(data["title"]) == "Exact for β = ½"
    assert_array_equal(t, times)
    assert len(x) == ((4 * p + 1) * (3 * p + 1) if plane else 5 * p + 1)
    assert plane or (np.diff(x) > 0).all()
    assert_allclose(u, np.outer(1 + t**2, 1 + x**p + 3 * y), rtol=1e-9)

    # The other formats have the same bits.
    document = load_json(stem + ".json")
    assert list(document) == data.files
    for name in data.files:
        assert_array_equal(document[name], data[name])
    rows: Any = np.genfromtxt(stem + ".csv", delimiter=",", names=True)
    assert_array_equal(rows["u"], u.ravel())
    assert_array_equal(rows["t"], np.repeat(t, len(x)))
    assert_array_equal(rows["x"], np.tile(x, len(t)))
    frames = ElementTree.parse(stem + ".pvd").findall("Collection/DataSet")
    assert [float(frame.attrib["timestep"]) for frame in frames] == sorted(times)
    for frame, n in zip(frames, np.argsort(t)):
        mesh = meshio.read(frame.attrib["file"])
        assert_array_equal(mesh.point_data["u"], u[n])
        assert_array_equal(mesh.field_data["t"], [t[n]])
        assert_array_equal(mesh.points, np.column_stack([x, y, 0 * x]))
        assert_array_equal(mesh.cells[0].data, data["cells"])
        check_cells(mesh, p, plane)


def check_operator(p: int) -> None:
    data, solution = np.load(f"{p}space.npz"), np.load(f"{p}u.npz")
    plane = "y" in data
    mass, stiffness = (
        csr_matrix((data[name + "_data"], data[name + "_indices"], data[name + "_indptr"]), data[name + "_shape"])
        for name in ("mass", "stiffness")
    )
    dofs = mass.shape[0]
    assert_array_equal(solution["x"][solution["unknowns"]], data["x"][:dofs])
    # The least eigenvalue lies just above that of the Laplacian.
    least = np.linalg.eigvals(np.linalg.solve(mass.toarray(), stiffness.toarray())).real.min()
    assert 1 < least / (np.pi**2 / 4 + plane * np.pi**2) < [1.3, 1.01, 1.0001][p - 1]
    check_cells(meshio.read(f"{p}space.vtu"), p, plane)


def check_metrics(degrees: int) -> None:
    data, rows = np.load("metrics.npz"), load_json("metrics.json")["rows"]
    table: Any = np.genfromtxt("metrics.csv", delimiter=",", names=True, deletechars="")
    assert_array_equal(data["p"], range(1, degrees + 1))
    assert_array_equal(data["status"], ["done"] * degrees)
    assert_array_equal(data["solve.steps"], 4)
    assert_array_equal(data["solve.final"], [row["metrics"]["solve.final"] for row in rows])
    assert_array_equal(data["solve.final"], table["solve.final"])


def check_cases(degrees: int) -> None:
    """A file of all cases has the bits of each case's own."""
    data, document = np.load("all.npz"), load_json("all.json")
    rows: Any = np.genfromtxt("all.csv", delimiter=",", names=True)
    assert_array_equal(data["case"], range(1, degrees + 1))
    for i, p in enumerate(data["p"]):
        own = np.load(f"{p:.0f}u.npz")
        for name in ("t", "x", "u", "cells"):
            assert_array_equal(document[name][i], own[name])
            padded = np.full(data[name].shape[1:], -1 if name == "cells" else np.nan)
            padded[tuple(map(slice, own[name].shape))] = own[name]
            assert_array_equal(data[name][i], padded)
        assert_array_equal(data["u.shape"][i], own["u"].shape)
        assert_array_equal(rows["u"][(rows["case"] == i + 1) & (rows["p"] == p)], own["u"].ravel())


def main(degrees: int) -> None:
    check_cases(degrees)
    check_metrics(degrees)
    for p in range(1, degrees + 1):
        check_solution(f"{p}u", p, [0, 1 / 16, 1 / 4, 9 / 16, 1])
        check_solution(f"{p}named-u", p, [0.77, 0, 0.3, 0.6, 0.9, 0.01])
        check_operator(p)


if __name__ == "__main__":
    main(int(sys.argv[1]))
