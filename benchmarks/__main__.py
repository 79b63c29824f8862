"""`python -m benchmarks [SUITE]...` prints the tables of docs/benchmarks.md."""

import importlib
import sys

SUITES = ("simulation", "files", "fitting", "distributions", "dashboard", "load")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SUITES):
        sys.exit(f"No suite is called {unknown.pop()}. Choose from {', '.join(SUITES)}.")
    for name in sys.argv[1:] or SUITES:
        print(f"\n## {name.capitalize()}\n\n| Measure | Result | Target | | Detail |\n|---|---|---|---|---|")
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(row, flush=True)
