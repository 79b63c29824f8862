"""`python -m benchmarks [SUITE]...` prints the tables of docs/benchmarks.md."""

import importlib
import sys
from pathlib import Path

# Any module here that defines rows() is a suite.
_MODULES = sorted(Path(__file__).parent.glob("*.py"))
SUITES = [path.stem for path in _MODULES if "\ndef rows(" in path.read_text("utf-8")]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"No suite is called {unknown.pop()}. Choose from {', '.join(SUITES)}.")
    for name in sys.argv[1:] or SUITES:
        print(f"\n## {name.capitalize()}\n\n| Measure | Result | Target | | Detail |\n|---|---|---|---|---|")
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)
