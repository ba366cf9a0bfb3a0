import numpy as np
import pytest

import subdiff


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    yield tmp_path_factory.mktemp("store") / "store.db"
    subdiff.close()


@pytest.fixture(autouse=True)
def folder(tmp_path, store, monkeypatch):
    """Each test has its own working folder. They share a store, and so a warm session."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUBDIFF_STORE", str(store))


@pytest.fixture
def decay():
    """For b = 1/2, the solution is exp(t) erfc(sqrt(t))."""
    return {"use": "tolerance", "params": {"b": 0.5}, "problem": {"beta": "${b}", "T": 1, "u0": 1},
            "stages": {"space": {"lambda": 1}}}


@pytest.fixture
def rod():
    """The solution, (1 + x^2)(1 + t), lies in the discrete space."""
    return {
        "problem": {"beta": np.float32(0.5), "T": np.int64(2), "u0": "1 + x^2",
                    "f": "(1 + x^2) * sqrt(t) / gamma(1.5) - 2 * (1 + t)",
                    "boundary": {"left": {"dirichlet": "1 + t"}, "right": {"dirichlet": "2 * (1 + t)"}}},
        "stages": {"mesh": {"plugin": "mesh.graded", "steps": 5},
                   "space": {"plugin": "operator.fem1d", "domain": (0, 1), "elements": 3, "degree": 2},
                   "step": {"plugin": "stepper.collocation", "degree": 2},
                   "middle": {"plugin": "probe.point", "at": np.array([0.4])}},
    }
