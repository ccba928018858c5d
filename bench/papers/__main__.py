"""Print each chosen paper's tables, and plot its figures."""

import sys
from importlib import import_module

from bench.common import RESULTS, ROOT

RESULTS.mkdir(exist_ok=True)
for number in sys.argv[1:] or ["1", "2", "3", "4", "5"]:
    print(f"\n## Paper {number}\n", flush=True)
    paper = import_module(f"bench.papers.paper{number}")
    paper.reproduce(RESULTS / f"paper{number}.png")
print(f"\nThe plots are in {RESULTS.relative_to(ROOT)}.")
