"""What mcviz adds to a simulator that is another program."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import mcviz
from benchmarks.measure import Row, race

_RUNS = 100
_PROGRAM = """
import sys
print("day{0}cases")
for day in range(50):
    print(day, int(sys.argv[1]) % (day + 7), sep="{0}")
"""


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        # Python with no site packages starts about as fast as any interpreter does.
        command = [sys.executable, "-S", "program.py"]
        model = Path(folder, "model.py")
        model.write_text(f"COMMAND = {[*command, '{seed}']}\nOBSERVED = dict.fromkeys(range(50), 3)")
        for what, separator, target in (
            ("CSV", ",", ("≤", 1.3)),
            ("a form that needs the readers", ";", None),
        ):
            Path(folder, "program.py").write_text(_PROGRAM.format(separator))
            ours, bare = race(partial(mcviz.simulate, model, _RUNS), partial(_bare_loop, command, folder))
            detail = f"{1000 * ours / _RUNS:.1f} ms a run against {1000 * bare / _RUNS:.1f}, on every core"
            yield Row(
                f"A command that prints {what}, over a bare `subprocess` loop",
                ours / bare,
                "×",
                target,
                detail,
            )


def _bare_loop(command: list[str], folder: str) -> None:
    def run(seed: int) -> None:
        subprocess.run([*command, str(seed)], cwd=folder, capture_output=True, check=True)

    with ThreadPoolExecutor(mcviz.Backend().width) as pool:
        list(pool.map(run, range(_RUNS)))
