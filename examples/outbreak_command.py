"""An outbreak in a school, simulated by another program."""

import sys

# Any program will do, such as ["Rscript", "outbreak.R", "{r0}", "{seed}"].
COMMAND = [sys.executable, "outbreak_program.py", "{r0}", "{seed}"]
PARAMETERS = {"r0": {"default": 2, "low": 0.5, "high": 6}}
OBSERVED = {"week": [1, 2, 3, 4, 5, 6], "cases": [12, 14, 33, 36, 21, 17]}  # made up
