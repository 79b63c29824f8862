"""The ways of starting the dashboard, and of getting the real data into it."""

import subprocess
import sys

from tests.browser import dashboard
from tests.conftest import ROOT


def test_the_button_gets_the_real_data_and_a_failure_is_explained(new_tab, own_cache, mirror):
    command = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "app.py",
        "--server.port={port}",
        "--server.headless=true",
    ]
    with dashboard(command=command, env=own_cache(), cwd=ROOT) as (address, _):
        tab, mirror.fault = new_tab(at=address), "altered"
        assert "checksum" in tab.press("Get the real data").text and "Simulated outbreak" in tab.text
        mirror.fault = None
        assert "Real data: raccoon rabies" in tab.press("Get the real data").text
        assert 98 < float(tab.figures["Observed Y²"]) < 116
        assert tab.open("sites?view.sites=map").page.locator(".choroplethlocation").count() == 169


def test_the_installed_wheel_serves_a_python_model_and_takes_the_real_data_by_upload(
    new_tab, own_cache, external, tmp_path
):
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, ROOT], check=True
    )
    command = [site / "bin" / "mcviz", "--no-browser", "--port", "{port}", "--model"]
    command.append(site / "mcviz" / "dashboard" / "examples" / "beetles.py")
    with dashboard(command=command, env=own_cache() | {"PYTHONPATH": str(site)}, cwd=tmp_path) as (
        address,
        _,
    ):
        tab = new_tab("sites", at=address)
        assert "Week 12" in tab.text and tab.charts == 2
        tab.choose("Model", "River model").press("Change the data")
        tab.page.locator(".st-key-real-files input[type=file]").set_input_files(
            list((external / "connecticut").glob("*.rda"))
        )
        tab.page.get_by_text("Real data: raccoon rabies").wait_for()
        assert list(site.glob("mcviz/**/*.nbi")), "the installed copy is the one that ran"
