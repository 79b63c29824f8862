import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

KERNELS = """
from mcviz.jit import kernel

@kernel()
def double(x):
    return 2 * x

@kernel()
def quadruple(x):
    return double(double(x))
"""


def quadruple(folder):
    """In a new process, whose home is under a plain file: even root cannot make a folder there."""
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(KERNELS)
    nowhere = str(folder / "kernels.py" / "home")
    environment = {**os.environ, "HOME": nowhere, "XDG_CACHE_HOME": nowhere, "NUMBA_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-B", "-c", "import kernels; print(kernels.quadruple(3))"],
        env={**environment, "PYTHONPATH": os.pathsep.join([str(ROOT), str(folder)])},
        capture_output=True,
        text=True,
    )
    return done.stdout.strip() or done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="the home folder is found another way")
def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").touch()
    assert quadruple(tmp_path) == "12"


def test_a_kernel_is_cached_and_outlives_a_damaged_cache(tmp_path):
    assert quadruple(tmp_path) == "12"
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert quadruple(tmp_path) == "12"
