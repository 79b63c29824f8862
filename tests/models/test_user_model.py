import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

import mcviz
from tests.browser import free_port
from tests.conftest import ROOT

BEETLES = ROOT / "examples" / "beetles.py"
SLOW = """
import os, pathlib, time
OBSERVED = [0, 0]
def simulate(rng):
    time.sleep(0.03)
    pathlib.Path(__file__).with_name(f"ran-on-{os.getpid()}").touch()
    return rng.normal(size=2)
"""
FAILING = """
OBSERVED = {"a": 1, "b": 2}
def simulate(rng):
    draw = rng.random()
    if draw > 0.98:
        raise ZeroDivisionError("no beetles left")
    return {"b": 2 + draw, "a": draw}
"""


def test_the_example_is_a_model_like_any_other(cli):
    found = cli.json(
        "check", "--model", BEETLES, "--set", "growth=0.55", "--set", "capacity=250", "--runs", 199
    )
    assert (found["observed_source"], found["sites"], found["verdict"]) == ("file", 12, "consistent")
    assert cli.json("check", "--model", BEETLES, "--set", "growth=0.2", "--runs", 199)["y2"]["p"] == 0.005
    assert "from 0.05 to 2" in cli.refusal("check", "--model", BEETLES, "--set", "growth=3")


def test_processes_give_the_same_runs(write, tmp_path):
    model = write("slow.py", SLOW)
    here, there = (mcviz.simulate(model, 30, backend=mcviz.Backend(workers=n)).simulated for n in (1, 2))
    assert np.array_equal(here, there)
    assert len(list(tmp_path.glob("ran-on-*"))) > 1


def test_a_cluster_gives_the_same_runs_though_a_worker_dies(write, tmp_path):
    from mcviz.models.backends import connect

    model, port = write("slow.py", SLOW), free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
            process = subprocess.Popen(
                [*command, "--dashboard-address", "127.0.0.1:0"], stderr=subprocess.DEVNULL
            )
            stack.callback(lambda: (process.kill(), process.wait()))
            return process

        start("scheduler", "--port", str(port))
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        deadline = time.monotonic() + 60
        while True:
            try:
                client = connect(address)
                break
            except mcviz.InputError:
                assert time.monotonic() < deadline
        stack.callback(client.close)
        client.wait_for_workers(2, 60)

        def end_a_worker(done):
            if done < 120 and all((tmp_path / f"ran-on-{worker.pid}").exists() for worker in workers):
                workers[0].kill()

        runs = mcviz.prepare(model, backend=mcviz.Backend(scheduler=address)).draw(200, watch=end_a_worker)
        assert workers[0].poll() is not None
    quick = write("quick.py", SLOW.replace("0.03", "0"))
    assert np.array_equal(runs.values, mcviz.simulate(quick, 200).simulated)


def test_no_scheduler_is_explained(cli):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert "No Dask scheduler answers" in cli.refusal("check", "--model", BEETLES, "--scheduler", address)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failure_names_its_run_and_keeps_the_runs_before(cli, write, tmp_path, workers):
    saved = tmp_path / "kept.mcviz"
    words = ["--model", write("m.py", FAILING), "--runs", 5, "--save", saved, "--workers", workers]
    message = cli.refusal("check", *words)
    kept = mcviz.open_study(saved)
    assert f"run {kept.runs + 1}: ZeroDivisionError: no beetles left (m.py, line 6)" in message
    assert kept.simulated[:, 1] == pytest.approx(kept.simulated[:, 0] + 2)


def test_without_observations_one_is_simulated_and_prints_stay_out_of_the_json(cli, write):
    model = write(
        "m.py", "print('loading')\ndef simulate(rng):\n    print('running')\n    return rng.random(3)"
    )
    assert cli.json("check", "--model", model, "--runs", 20)["observed_source"] == "simulated"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "no function simulate"),
        ("def simulate(:", "SyntaxError"),
        ("import no_such_module", "no_such_module"),
        ("OBSERVED = [1, 2]\ndef simulate(rng): return [1]", "1 values for 2 sites"),
        ("OBSERVED = [1, 2]\ndef simulate(rng): pass", "must return numbers"),
        ("PARAMETERS = {'a': (9, 0, 1)}\ndef simulate(rng, a): pass", "from 0 to 1"),
    ],
)
def test_a_broken_file_is_explained(cli, write, source, cause):
    assert cause in cli.refusal("check", "--model", write("m.py", source))
