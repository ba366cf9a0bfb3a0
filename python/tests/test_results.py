import html
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import subdiff


def test_solutions_and_probes_at_any_times(rod, monkeypatch):
    monkeypatch.setattr("subdiff._solution._BATCH", 2)
    result = subdiff.run(rod)
    u, probe = result.solution(), result.solution("middle")
    assert_allclose(u.x, np.linspace(0, 1, 7))
    assert (u.y, u.triangles, probe.x, u.end, len(u.t)) == (None, None, None, 2, 6)
    for t in [0, 0.3, [], [2, 0.1, 2, 0], np.random.default_rng(1).uniform(0, 2, (3, 5)).T]:
        assert u(t).shape == (*np.shape(t), 7) and probe(t).shape == np.shape(t)
        assert_allclose(u(t), np.multiply.outer(np.add(1, t), 1 + u.x**2), rtol=1e-10)
        assert_allclose(probe(t), 1.16 * np.add(1, t), rtol=1e-10)
    assert isinstance(probe(1), float)
    for t in [-1e-9, [1, 2.1], math.nan, "1", 1j, None]:
        with pytest.raises(subdiff.InputError, match="time"):
            u(t)
    with pytest.raises(subdiff.InputError, match="choose from 'middle', 'step'"):
        result.solution("mesh")


def test_values_that_fill_several_replies(rod):
    u, t = subdiff.run(rod, {"stages.space.elements": 200}).solution(), np.linspace(2, 0, 1500)
    assert np.abs(u(t) - np.outer(1 + t, 1 + u.x**2)).max() < 1e-7


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_triangles_tile_the_domain(rod, degree):
    del rod["stages"]["middle"]
    rod["stages"]["space"] = {"plugin": "operator.fem2d", "degree": degree, "elements": [2, 3]}
    rod["problem"] = {"beta": 0.5, "T": 1, "u0": "x + 2*y", "boundary": {
        side: {"dirichlet": "x + 2*y"} for side in ("left", "right", "bottom", "top")}}
    u = subdiff.run(rod).solution()
    assert_allclose(u(1), u.x + 2 * u.y, atol=1e-10)
    a, b, c = (u.x + 1j * u.y)[u.triangles.T]
    assert_allclose(((b - a).conj() * (c - a)).imag / 2, np.full(12 * degree**2, 1 / (12 * degree**2)))
    assert len(np.unique(u.triangles)) == len(u.x)


def test_unknowns_of_a_system():
    result = subdiff.run({"use": "tolerance", "problem": {"T": 1, "unknowns": {
        "p": {"beta": 1, "u0": 1, "f": "-q"}, "q": {"beta": 1, "u0": 0, "f": "p"}}}})
    assert_allclose([result.solution(unknown=name)(1) for name in "pq"], [math.cos(1), math.sin(1)], atol=1e-6)
    for unknown in None, "r":
        with pytest.raises(subdiff.InputError, match="p, q"):
            result.solution(unknown=unknown)(0)


def test_a_sweep_has_a_row_for_each_case(decay):
    result = pickle.loads(pickle.dumps(subdiff.run(decay, {"sweep.b": np.array([0.5, 1])})))
    want = [math.e * math.erfc(1), 1 / math.e]
    assert [(row["b"], row["case.status"]) for row in result.table()] == [(0.5, "converged"), (1, "converged")]
    assert_allclose([row["solve.final"] for row in result.table()], want, atol=1e-6)
    assert_allclose([case.solution()(1) for case in result.cases], want, atol=1e-6)
    with pytest.raises(subdiff.InputError, match="2 cases"):
        result.metrics


@pytest.mark.slow
def test_pandas_takes_the_table(decay):
    import pandas
    frame = pandas.DataFrame(subdiff.run(decay, {"sweep.b": pandas.Series([0.5, 1], index=[7, 3])}).table())
    assert frame.columns[0] == "b" and frame.set_index("b")["solve.final"][1.0] == pytest.approx(1 / math.e, abs=1e-6)


def test_an_unmet_tolerance_raises_with_the_result():
    with pytest.raises(subdiff.ConvergenceError, match="max_iterations") as caught:
        subdiff.run("kink", {"loop.max_iterations": 1})
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.cases[0].status == "max_iterations" and result.solution().end == 1


def test_a_failure_keeps_the_other_cases(decay):
    with pytest.raises(subdiff.RunError, match="time-out") as caught:
        subdiff.run({**decay, "cases": [{"b": 0.123, "limit": "1ns"}, {"b": 0.5, "limit": "1h"}]},
                    {"stages.solve.timeout": "${limit}"})
    assert "study:" not in str(caught.value)
    assert [case.status for case in caught.value.result.cases] == ["failed", "converged"]


def test_notes_and_warnings_point_at_the_caller(rod):
    rod["stages"]["estimate"] = {"plugin": "estimator.linf"}
    with pytest.warns(subdiff.Note, match="error in space is not counted") as notes:
        result = subdiff.run(rod)
    assert [(str(note.message), note.filename) for note in notes] == [(note, __file__) for note in result.notes]


def test_the_report_is_framed():
    study = {"title": "\"a\" <b> & β\\", "problem": {"T": 1}, "stages": {"mesh": {"plugin": "mesh.graded", "steps": 2}}}
    result = subdiff.run(study)
    outside, page = re.fullmatch('(.*)srcdoc="([^"]*)"></iframe></div>', result._repr_html_(), re.S).groups()
    assert "<style" not in outside and '<base href="about:srcdoc">' in html.unescape(page)
    assert html.unescape(re.search("<title>(.*?)</title>", html.unescape(page))[1]) == study["title"]
    result.save_report(Path("out"))
    assert "<title>" in Path("out/index.html").read_text()
    Path("out/index.html").write_text("mine")
    with pytest.raises(subdiff.InputError, match="not from a report"):
        result.save_report("out")
