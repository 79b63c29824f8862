"""Opening the dashboard on a study, from code and from the command line."""

import socket
import subprocess
import sys
import time

import pytest

import mcviz
from mcviz.ui.handle import open_dashboard
from tests.pages import App

SCRIPT = """
import os, sys, mcviz
from mcviz.ui.handle import open_dashboard
print(open_dashboard(mcviz.simulate("mvn", 20), browser=False).url, "streamlit" in sys.modules, flush=True)
os._exit(0)  # as when a kernel is killed
"""


def listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", int(url.rpartition(":")[2]))) == 0


def test_the_handle_serves_the_study_until_it_is_stopped(new_tab):
    with open_dashboard(mcviz.simulate("mvn", 123), browser=False) as dashboard:
        assert dashboard.url in repr(dashboard) and f'href="{dashboard.url}"' in dashboard._repr_html_()
        assert new_tab("sites", at=dashboard.url).page.get_by_text("123 runs at").is_visible()
        with pytest.raises(mcviz.InputError, match="cannot be used"):
            open_dashboard(mcviz.simulate("mvn", 20), port=dashboard.url.rpartition(":")[2])
    dashboard.stop()
    assert not dashboard.running and not listening(dashboard.url)


def test_the_caller_loads_no_streamlit_and_leaves_no_server_behind():
    url, loaded = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split()
    deadline = time.monotonic() + 30
    while listening(url):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert loaded == "False"


def test_a_study_given_at_launch_opens_with_its_notes_and_level_in_place_of_older_work(monkeypatch, tmp_path):
    App("review", browser="a" * 32, model="mvn", runs=19).control("note-runs").set_value("Old.").run()
    mcviz.save_study(mcviz.simulate("mvn", 55), tmp_path / "study.mcviz", {"runs": "Given."})
    monkeypatch.setenv("MCVIZ_STUDY", str(tmp_path / "study.mcviz"))
    monkeypatch.setenv("MCVIZ_LEVEL", "0.1")
    workspace = App("review", browser="a" * 32).workspace
    result = workspace.own_study.result
    assert (result.study.runs, result.level, workspace.notes) == (55, 0.1, {"runs": "Given."})


def test_a_file_that_is_no_study_is_refused_before_the_server_starts(cli, write, monkeypatch):
    monkeypatch.setenv("MCVIZ_STUDY", "")  # so that what the command sets is undone
    monkeypatch.setenv("MCVIZ_LEVEL", "")
    assert "not an mcviz study" in cli.refusal("--study", write("runs.csv", "a,b\n1,2\n"))
