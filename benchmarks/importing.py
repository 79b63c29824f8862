"""What `import mcviz` costs, and what its first use adds."""

import subprocess
import sys
from functools import partial

from benchmarks.measure import Row, race


def rows():
    programs = (
        "import numpy, pandas",
        "import mcviz, sys; assert 'streamlit' not in sys.modules",
        "from mcviz import assess, diff, simulate; import sys; assert 'streamlit' not in sys.modules",
    )
    peer, bare, used = race(
        *(partial(subprocess.run, [sys.executable, "-c", p], check=True) for p in programs)
    )
    yield Row("`import mcviz` against `import numpy, pandas`", bare / peer, "×", ("≤", 1.3), f"{bare:.2f} s")
    yield Row("The same with `assess`, `diff` and `simulate` loaded", used / peer, "×", None, f"{used:.2f} s")
