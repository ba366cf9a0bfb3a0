import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import subdiff

# The solution is a + b t, so weighted linear regression has the answer.
LINE = {"use": "tolerance", "params": {"a": 1, "b": 1}, "problem": {"beta": 1, "T": 1, "u0": "a", "f": "b"}}
BOUNDS = {"b": (-9, 9), "a": np.array([-9, 9])}

rng = np.random.default_rng(2)
T, SIGMA = rng.uniform(0, 1, 20), rng.uniform(0.05, 0.1, 20)
Y = 2 + 3 * T + rng.normal(0, SIGMA)


@pytest.mark.parametrize("data, weights, absolute", [
    ((T, Y), None, False),
    (pandas.Series(Y, index=T), None, False),
    (pandas.DataFrame({"time": T, "value": Y, "sigma": SIGMA}), 1 / SIGMA, True),
    ((T, list(Y), SIGMA), 1 / SIGMA, True),
    ((T, Y, 0.07), np.full(20, 1 / 0.07), True),
    ({"time": T, "value": Y, "weight": SIGMA**-2}, 1 / SIGMA, False),
])
def test_a_line_is_fitted_as_by_regression(data, weights, absolute):
    fit = subdiff.fit(LINE, parameters=BOUNDS, observe={"solve": data})
    values, covariance = np.polyfit(T, Y, 1, w=weights, cov="unscaled" if absolute else True)
    errors = np.sqrt(np.diag(covariance))
    assert list(fit.values) == ["b", "a"] and fit.intervals["b"][0] < values[0] < fit.intervals["b"][1]
    assert_allclose(list(fit.values.values()), values, rtol=1e-4)
    assert_allclose(list(fit.errors.values()), errors, rtol=1e-4)
    assert_allclose(fit.correlations["a"]["b"], covariance[0, 1] / errors.prod(), rtol=1e-4)
    seen = fit.observations["solve"]
    assert_allclose(seen["data"], Y[np.argsort(T)])
    assert_allclose([seen["model"], fit.result.solution()(seen["t"])], [np.polyval(values, np.sort(T))] * 2, rtol=1e-4)


def test_the_report_has_the_fit():
    fit = subdiff.fit(LINE, parameters=BOUNDS, observe={"solve": (T, Y)})
    assert "residual" in fit._repr_html_() and "standard error" in fit._repr_html_().lower()


def test_arguments_replace_the_studys_own_keys():
    study = {**LINE, "series": {"g": (T, Y)}, "fit": {"parameters": BOUNDS, "observe": {"solve": "g"}}}
    with pytest.warns(subdiff.RunWarning) as caught:
        fit = subdiff.fit(study, {"a": 2}, parameters={"b": (0, 2.9)}, window=(0.5, 1))
    assert fit.values == {"b": 2.9} and len(fit.observations["solve"]["t"]) == sum(T > 0.5)
    assert [str(warning.message) for warning in caught] == fit.warnings and "bound" in " ".join(fit.warnings)


def test_a_fit_that_goes_nowhere_raises_with_its_result():
    with pytest.warns(subdiff.RunWarning), pytest.raises(subdiff.ConvergenceError, match="no parameter") as caught:
        subdiff.fit(LINE, {"problem.f": 3}, parameters={"b": (0, 2)}, observe={"solve": (T, Y)})
    assert caught.value.result.status == "stalled" and np.isnan(caught.value.result.errors["b"])


def test_wrong_data_are_named():
    for message, arguments in {
        "^fit.parameters.b: .*lower end first": {"parameters": {"b": (2, 0)}},
        "^fit.observe.solve: the data of solve at index 1: the time 7": {"observe": {"solve": ([0, 7], [1, 1])}},
        "^fit.observe.solve: time has 20 entries, but sigma has 1": {"observe": {"solve": (T, Y, [1])}},
        "^fit.observe.solve: .*sigmas": {"observe": {"solve": {"time": T, "value": Y, "sigmas": 1}}},
        "^observe must be a dict": {"observe": (T, Y)},
    }.items():
        with pytest.raises(subdiff.InputError, match=message):
            subdiff.fit(LINE, **{"parameters": BOUNDS, "observe": {"solve": (T, Y)}, **arguments})


@pytest.mark.parametrize("parameters, data, remedy", [
    (BOUNDS, pandas.Series(Y), "give the times too"),
    (BOUNDS, pandas.DataFrame({"t": T, "y": Y}), "two of its columns"),
    (BOUNDS, np.column_stack([T, Y]), "20 rows; for the columns, add .T"),
    (BOUNDS, (pandas.date_range("2020", periods=20), Y), "dates or durations"),
    ({"problem.beta": (0.1, 1)}, (T, Y), "without its section, as beta"),
    ({"stages.space.lambda": (0, 1)}, (T, Y), 'lambda = "lambda" in the stage'),
])
def test_a_likely_slip_gets_its_remedy(parameters, data, remedy):
    with pytest.raises(subdiff.InputError, match=remedy):
        subdiff.fit(LINE, parameters=parameters, observe={"solve": data})
