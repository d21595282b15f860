"""Diffusion runs, against a sine mode of the heat equation."""

import math
import os
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tausolve

AXIS = {"range": [0, 1], "points": 63, "alpha": 2, "d_plus": "k"}
HEAT = {
    "end_time": 0.05, "steps": 20, "initial": "sin(pi*x)*sin(pi*y)", "parameters": {"k": 1},
    "exact": "exp(-2*k*pi^2*t)*sin(pi*x)*sin(pi*y)",
    "axis": [AXIS, {**AXIS, "points": 31}], "probe": [{"name": "θ \"middle\"", "at": (0.5, 0.5)}],
}
STEADY = {"source": 2, "axis": [{**AXIS, "d_plus": 1}]}


def test_result_and_callback(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    seen = []
    result = tausolve.run(HEAT, k=np.float32(0.5), callback=lambda t, u: seen.append((t, u)))
    x, y = result.axes
    decay = np.exp(-np.pi**2 * result.times)
    want = decay[-1] * np.outer(np.sin(np.pi * x), np.sin(np.pi * y))
    assert_allclose(result.times, np.linspace(0, 0.05, 21))
    assert_allclose(result.u, want, atol=1e-3)
    assert result.max_error == pytest.approx(np.abs(result.u - want).max())
    assert result.residual <= 1e-8
    assert_allclose(result.probes['θ "middle"'], decay, atol=1e-3)
    assert_allclose([(t, u[31, 15]) for t, u in seen], np.c_[result.times, decay][1:], atol=1e-3)
    assert_array_equal(tausolve.run(HEAT, parameters={"k": "1/2"}).u, result.u)
    assert os.listdir() == [] and capfd.readouterr() == ("", "")


def test_a_caputo_derivative_with_a_list_of_ends():
    result = tausolve.run({
        "end_time": 1, "initial": "cos(pi*x/2)", "time_derivative": [{"order": 0.5, "coefficient": "pi^2/4"}],
        "axis": [{**AXIS, "d_plus": 1, "ends": ["wall", "value"]}],
    })
    assert_allclose(result.u, np.e * math.erfc(1) * np.cos(np.pi * result.axes[0] / 2), atol=2e-4)


def test_callbacks_and_probes_with_an_accuracy():
    problem = {
        "end_time": 4, "accuracy": 1e-6, "steps": 8, "initial": 1, "reaction": "-u^2",
        "axis": [{**AXIS, "d_plus": 0}], "probe": [{"at": [0.5]}],
    }
    seen = []
    result = tausolve.run(problem, callback=lambda t, u: seen.append((t, u[0])))
    times = np.linspace(0, 4, 9)
    assert_allclose(seen, np.c_[times, 1 / (1 + times)][1:], atol=1e-5)
    assert_allclose(result.probes["probe1"], 1 / (1 + times), atol=1e-5)
    assert result.time_steps > 8 and result.error_estimate < 1e-4
    assert tausolve.run(problem, tol=1e-11).residual <= 1e-11
    with pytest.raises(ValueError, match="^problem: damping"):
        tausolve.run({**problem, "damping": "off"})


def test_field_from_an_array():
    mode = np.outer(np.sin(np.pi * np.arange(1, 32) / 32), np.sin(np.pi * np.arange(1, 64) / 64)).T
    assert_allclose(tausolve.run({**HEAT, "initial": mode}).u, tausolve.run(HEAT).u, atol=1e-8)


def test_steady_problem_from_a_file(tmp_path):
    np.save(tmp_path / "f.npy", np.full(63, 2.0))
    path = tmp_path / "steady.toml"
    path.write_text("source = {file = 'f.npy'}\n[[axis]]\nrange = [0, 1]\npoints = 63\nalpha = 2\nd_plus = 1\n")
    for problem in (path, str(path), STEADY):
        result = tausolve.run(problem)
        assert_allclose(result.u, result.axes[0] * (1 - result.axes[0]), atol=1e-7)
        assert (list(result.times), result.probes, result.max_error) == ([0], {}, None)


def test_callback_may_end_the_run_or_start_another():
    times = []

    def callback(t, u):
        times.append(t)
        assert tausolve.run(STEADY).u.max() == pytest.approx(0.25)
        if len(times) == 3:
            raise StopIteration

    with pytest.raises(StopIteration):
        tausolve.run(HEAT, callback=callback)
    assert len(times) == 3


def test_failure_carries_the_best_iterate():
    with pytest.raises(tausolve.SolveError, match="limit") as failure:
        tausolve.run(STEADY, method="gmres", precond="none", max_iter=2)
    assert failure.value.x.shape == (63,)


def test_estimate():
    result = tausolve.run(HEAT)
    error = result.max_error / result.u.max()
    assert error < result.error_estimate < 10 * error and 0 < result.probe_error_estimate < 0.01
    assert result.integral == pytest.approx(4 / np.pi**2 * np.exp(-0.1 * np.pi**2), rel=1e-2)
    assert tausolve.run(HEAT, estimate=False).error_estimate is None


@pytest.mark.parametrize("estimate, words", [(True, "u is inaccurate.* points"), (False, "velocity")])
def test_warning(estimate, words):
    with pytest.warns(RuntimeWarning, match="^problem: " + words) as caught:
        tausolve.run({**STEADY, "axis": [{**AXIS, "d_plus": 1e-4, "velocity": 1}]}, estimate=estimate)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind, words, problem, overrides", [
    (FileNotFoundError, "missing.toml", "missing.toml", {}),
    (OSError, "missing.npy", {**HEAT, "initial": {"file": "missing.npy"}}, {}),
    (ValueError, "axis", {}, {}),
    (ValueError, "stepz", {**HEAT, "stepz": 1}, {}),
    (ValueError, "kk", HEAT, {"kk": 1}),
    (ValueError, "d_plus", HEAT, {"k": -1}),
    (ValueError, "shape", {**HEAT, "initial": np.ones((31, 63))}, {}),
    (ValueError, "initial", {**HEAT, "initial": np.nan}, {}),
    (TypeError, "an array of complex128", {**HEAT, "initial": np.ones((63, 31), complex)}, {}),
    (TypeError, "source", {**HEAT, "source": np.sin}, {}),
    (MemoryError, "needs", {**HEAT, "axis": [{**AXIS, "points": 10**6}] * 2}, {}),
])
def test_refusals(kind, words, problem, overrides):
    with pytest.raises(kind, match=words) as refusal:
        tausolve.run(problem, **overrides)
    assert not re.search(r"problem:\d|field.npy", str(refusal.value)), "a dict has no lines or files"
