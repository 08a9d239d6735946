"""The command's first run, with compilation, and its warm runs."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile

import bcsolver
from bcsolver.experiments.generator import Recipe
from benchmarks.common import ROOT, Targets, timed, yardstick


def seconds(*arguments: str, cache: str) -> float:
    settings = {"cwd": ROOT, "env": os.environ | {"NUMBA_CACHE_DIR": cache}, "check": True, "capture_output": True}
    return timed(subprocess.run, [sys.executable, *arguments], **settings)[1]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    targets, example = Targets(), ("-m", "bcsolver", "solve", "examples/valley.json")
    _, reference = timed(yardstick()["compile_kernels"])
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as other:
        first = seconds(*example, cache=cache)
        pairs = [
            (seconds(*example, cache=cache), seconds("-c", "import numba, networkx", cache=cache)) for _ in range(9)
        ]
        bcsolver.write(Recipe(3, 20, 100, 0.3).build(), path := os.path.join(other, "branching.json"))
        everything = seconds("-m", "bcsolver", "solve", path, cache=other)
    warm, imports = map(statistics.median, zip(*pairs, strict=True))
    print(
        f"warm {warm:.2f} s, imports {imports:.2f} s; first {first:.1f} s, or {everything:.1f} s with a search; "
        f"yardstick {reference:.1f} s"
    )
    targets.at_most("a warm solve over the imports", warm / imports, 2)
    targets.at_most("the first solve of the example over the yardstick's compilation", first / reference, 3)
    targets.at_most("the same for an instance that needs the heuristics and the search", everything / reference, 3)
    targets.finish()


if __name__ == "__main__":
    main()
