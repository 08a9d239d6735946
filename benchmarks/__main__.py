"""Run the benchmarks one after another. Each is also a script with flags of its own: python -m benchmarks.NAME"""

import argparse
import subprocess
import sys

from benchmarks.common import ROOT, timed

QUICK_FLAGS = dict.fromkeys(
    (
        "speed",
        "peers",
        "branch_and_cut",
        "hard",
        "labels",
        "parallel",
        "scale",
        "networks",
        "mixed",
        "steiner",
        "fees",
        "layers",
        "fronts",
        "rules",
        "startup",
        "literature",
        "conflicts",
        "choice",
        "ablation",
        "release",
        "certificates",
        "fuzz",
    ),
    ("--quick",),
) | {"stress": ("--cases", "200")}  # it has no targets, so fewer cases are all that it needs


def run(name: str, is_quick: bool) -> bool:
    """In a process of its own, since some measure their peak memory or cap it."""
    print(f"== {name}", flush=True)
    command = [sys.executable, "-m", f"benchmarks.{name}", *(QUICK_FLAGS[name] if is_quick else ())]
    process, seconds = timed(subprocess.run, command, cwd=ROOT)
    print(f"== {name} {'FAILED' if process.returncode else 'passed'} in {seconds:.0f} s\n", flush=True)
    return process.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all: {', '.join(QUICK_FLAGS)}")
    parser.add_argument("--quick", action="store_true", help="run a small part of each; only a wrong answer fails")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in QUICK_FLAGS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(QUICK_FLAGS)}")
    failed = [name for name in arguments.names or QUICK_FLAGS if not run(name, arguments.quick)]
    print(f"failed: {', '.join(failed)}" if failed else "all passed")
    raise SystemExit(1 if failed else 0)


if __name__ == "__main__":
    main()
