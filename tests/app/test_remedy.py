import numpy as np

import mcviz
from tests.pages import App


def judging(observed, runs):
    app = App(runs=19)
    app.workspace.adopt(mcviz.assess(observed, runs, sites={"time": np.arange(len(observed))}).study)
    return app.settle()


def test_one_click_fits_the_noise_and_another_undoes_it():
    rng = np.random.default_rng(1)
    runs = rng.normal(size=(300, 80)).cumsum(axis=1)
    app = judging(runs[0] + 2 * rng.standard_t(5, 80), runs[1:]).press("Fit reporting error")
    assert "would explain the misfit" in app.text and "Before: not consistent" in app.text
    assert 2 < app.workspace.layer.noise.size < 3.2
    assert not app.press("Undo").workspace.layer and "Before:" not in app.text


def test_runs_that_die_out_can_be_left_out():
    rng = np.random.default_rng(2)
    runs = rng.poisson(20, (200, 10)) * (rng.random((200, 1)) < 0.6)
    app = judging(rng.poisson(20, 10), runs).press("Keep runs that took off")
    assert app.workspace.own_study.result.study.runs == runs.any(axis=1).sum()
