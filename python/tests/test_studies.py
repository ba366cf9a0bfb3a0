import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import subdiff

TEXT = """use = "tolerance"
problem = { beta = 0.5, T = 1, u0 = 1 }
stages.space.lambda = 1
"""


def test_every_form_of_a_study_has_the_same_cache_keys(decay):
    assert subdiff.run(decay).metrics["solve.final"] == pytest.approx(math.e * math.erfc(1), abs=1e-6)
    Path("β study.toml").write_text(TEXT)
    for study in TEXT, "β study.toml", Path("β study.toml"), {"use": Path("β study.toml")}:
        assert subdiff.run(study).executed == 0


def test_values_survive_the_trip(decay):
    rng = random.Random(1)
    texts = ["".join(rng.choices("a \"'\\\n\r\t\0\x7f\x85#=[]{},.β“\u00a0\u2028\ufeff😀", k=n)) for n in range(40)]
    floats = [0.1 + 0.2, 1e-310, -1e300, 2.0**63]
    pairs = [(item, item) for item in [*texts, *floats, "1e3", "true", True, []]] + [
        (np.bool_(False), False), (np.uint8(3), 3.0), (np.array(2.5), 2.5), (10**30, 1e30), (range(2), [0.0, 1.0]),
        (np.array(["a"]), ["a"]), (np.eye(2), [[1.0, 0.0], [0.0, 1.0]]), (Path("a${b}"), str(Path.cwd() / "a${b}"))]
    given, want = ({f"p{i}": pair[side] for i, pair in enumerate(pairs)} for side in (0, 1))
    for params, overrides in (given, None), (dict.fromkeys(given, 0), given):
        got = subdiff.run({**decay, "params": {"b": 0.5, **params}}, overrides).cases[0].params
        assert repr({name: got[name] for name in want}) == repr(want)


def test_a_section_is_merged_and_a_path_replaces(rod):
    steady = subdiff.run(rod, {
        "problem": {"u0": 3, "f": 0, "boundary": {"left": {"dirichlet": 3}}}, "problem.boundary.right": {"neumann": 0},
        "stages": {"mesh": {"steps": 2}, "whole": {"plugin": "probe.integral"}}})
    assert steady.solution("whole")(2) == pytest.approx(3) and len(steady.solution().t) == 3


@pytest.mark.parametrize("problem, message", [
    ({"beta": 7}, "problem.beta: must be"),
    ({"btea": 1}, 'problem: unknown key "btea"; did you mean "beta"'),
    ({"f": "sinn(t)"}, "problem.f: "),
    ({"f": math.sin}, "problem.f: a study cannot call"),
    ({"T": np.inf}, "problem.T: inf is not"),
    ({"T": None}, "problem.T: a study has no None"),
    ({"T": np.timedelta64(1, "h")}, "problem.T: must be"),
    ({"terms": [{"order": 1j}]}, "problem.terms[1].order: must be"),
    ({"f": "\udc80"}, "problem.f: '\\udc80' is not"),
    ({1: 1}, "problem: a key must be a string"),
])
def test_an_error_in_a_dict_starts_with_its_key(decay, problem, message):
    decay["problem"].update(problem)
    with pytest.raises(subdiff.InputError, match="^" + re.escape(message)) as caught:
        subdiff.run(decay)
    assert caught.value.result is None


def test_wrong_arguments(decay):
    for message, arguments in {
        "no such file or bundled study": {"study": "knik"}, "^TOML study:1": {"study": "a = .5\n"},
        "no stages": {"study": {}}, "not list": {"study": []}, "must be a dict": {"overrides": ["b=1"]},
        'unknown parameter "c"': {"overrides": {"c": 1}}, "jobs is 0": {"jobs": 0},
    }.items():
        with pytest.raises(subdiff.InputError, match=message):
            subdiff.run(**{"study": decay, **arguments})


def test_a_series_from_arrays():
    study = {"use": "tolerance", "series": {"g": ([0, 1, 2], np.array([0, 1, 0]))},
             "problem": {"beta": 1, "T": 2, "u0": 0, "f": "g(t)"}}
    assert subdiff.run(study).solution()(2) == pytest.approx(1, abs=1e-6)
    held = {"time": [0, 1, 2], "value": [3, 1, 0], "interpolation": "previous"}
    assert subdiff.run(study, {"series.g": held}).solution()(2) == pytest.approx(4, abs=1e-5)
    for message, series in {
        "time has 2 entries": ([0, 2], [1]), r"value\[1\] is nan": ([0, 2], np.ma.array([1, 2], mask=[0, 1])),
        "the data of g at index 1: ": ([2, 0], [1, 1]), "real numbers": (np.arange(2).astype("M8[D]"), [1, 1]),
        "a pair": np.zeros((3, 2)),
    }.items():
        with pytest.raises(subdiff.InputError, match=f"^series.g[.:].*{message}"):
            subdiff.run({**study, "series": {"g": series}})
