"""The command's first run, with compilation, and its warm runs."""

import os
import statistics
import tempfile
from functools import partial
from pathlib import Path

import bcsolver
from bcsolver.experiments.generator import Recipe
from benchmarks.common import ROOT, python, result_from, timed
from benchmarks.extras import Entry, yardstick
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard

EXAMPLE = ROOT / "examples" / "valley.json"


def solve_seconds(path: Path, cache: str, card: Scorecard) -> float:
    """The whole command's time, with its kernels in that folder."""
    output, seconds = timed(
        python, "-m", "bcsolver", "solve", path, "--json", environment=os.environ | {"NUMBA_CACHE_DIR": cache}
    )
    entry = Entry(path.name, partial(bcsolver.read, path), has_tree=True)
    card.check(entry, entry.build(), result_from(output))
    return seconds


def main() -> None:
    arguments = parse(parser_for(__doc__, has_suites=False))
    card, reference = Scorecard(arguments.quick), yardstick()
    compiling = None if reference is None else timed(reference["compile_kernels"])[1]
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as other:
        firsts = {"the example": solve_seconds(EXAMPLE, cache, card)}
        pairs = [
            (solve_seconds(EXAMPLE, cache, card), timed(python, "-c", "import numba, networkx")[1])
            for _ in range(3 if arguments.quick else 9)
        ]
        if not arguments.quick:
            bcsolver.write(Recipe(3, 20, 100, 0.3).build(), path := Path(other, "branching.json"))
            firsts["an instance that needs the heuristics and the search"] = solve_seconds(path, other, card)
    warm, imports = map(statistics.median, zip(*pairs, strict=True))
    print(f"warm {warm:.2f} s, imports {imports:.2f} s")
    for what, seconds in firsts.items():
        card.at_most(f"the first solve of {what}, in seconds", seconds, 40)
    card.at_most("a warm solve over the imports", warm / imports, 2)
    if compiling is not None:
        print(f"the yardstick compiles in {compiling:.1f} s")
        for what, seconds in firsts.items():
            card.at_most(f"the first solve of {what}, over the yardstick's compilation", seconds / compiling, 3)
    card.finish()


if __name__ == "__main__":
    main()
