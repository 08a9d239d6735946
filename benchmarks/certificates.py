"""Write and check a proof for each instance of paper/."""

import argparse
import tempfile
from pathlib import Path

import bcsolver
from benchmarks.common import Targets, known, timed, warm_up


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    targets, rows, runs = Targets(), known("paper"), []
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof")
        for row in rows:
            instance = row.read()
            _, plain = timed(bcsolver.solve, instance, threads=1)
            _, proving = timed(bcsolver.solve, instance, threads=1, certificate=proof)
            verdict, checking = timed(bcsolver.verify_certificate, instance, proof)
            runs.append(
                (
                    (verdict.status, verdict.cost) == ("optimal", row.value),
                    plain,
                    proving,
                    checking,
                    proof.stat().st_size / 2**20,
                )
            )
    verified, plain, proving, checking, size = map(sum, zip(*runs, strict=True))
    print(
        f"solving {plain:.1f} s, with proofs {proving:.1f} s, checking {checking:.1f} s; {size:.1f} MiB, "
        f"the largest {max(run[4] for run in runs):.1f}"
    )
    targets.at_least("verified", verified, len(rows))
    targets.at_most("solving with proofs over solving", proving / plain, 1.5)
    targets.at_most("checking over solving", checking / plain, 10)
    targets.finish()


if __name__ == "__main__":
    main()
