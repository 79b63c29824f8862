"""The program that outbreak_command.py runs. It knows nothing of mcviz, and prints one run as CSV."""

import random
import sys

r0, rng = float(sys.argv[1]), random.Random(int(sys.argv[2]))
susceptible, cases = 195, 5
print("week,cases,susceptible")
for week in range(1, 7):
    risk = 1 - (1 - r0 / 200) ** cases
    cases = sum(rng.random() < risk for _ in range(susceptible))
    susceptible -= cases
    print(f"{week},{cases},{susceptible}")
