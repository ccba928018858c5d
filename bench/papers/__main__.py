import sys
from importlib import import_module

from bench.common import RESULTS, ROOT

RESULTS.mkdir(exist_ok=True)
for number in sys.argv[1:] or "12345":
    print(f"\n## Paper {number}\n", flush=True)
    import_module(f"bench.papers.paper{number}").reproduce(RESULTS / f"paper{number}.png")
print(f"\nThe plots are in {RESULTS.relative_to(ROOT)}.")
