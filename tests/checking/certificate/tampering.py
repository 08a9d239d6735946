import json

from bcsolver import verify_certificate
from bcsolver.checking.certificate.format import BLOCK, BRANCH, CLIQUE, CYCLE, DOMINATED, FIX, PRICES, PROBE, PRUNE, SUM
from bcsolver.checking.certificate.reader import read_proof

# What follows each kind of step: 0 for one number, else a count of entries with so many numbers each.
SHAPES = {PRICES: [2], PRUNE: [], FIX: [1], BLOCK: [0], BRANCH: [0]}
SHAPES |= {CYCLE: [0, 1], PROBE: [1, 1], DOMINATED: [2], CLIQUE: [1], SUM: [0, 1, 1]}


class Proof:
    """A proof taken apart into steps, to be tampered with."""

    def __init__(self, path):
        self.path, self.header = path, json.loads(path.read_bytes().partition(b"\n")[0])
        numbers, self.steps = read_proof(path)[1], []
        for kind in numbers:
            step = [kind]
            for width in SHAPES[kind]:
                step.append(next(numbers))
                step += [next(numbers) for _ in range(width * step[-1])]
            self.steps.append(step)

    def index(self, kind):
        return next(index for index, step in enumerate(self.steps) if step[0] == kind)

    def check(self, instance):
        body = bytearray()
        for number in (number for step in self.steps for number in step):
            while number >= 128:
                body.append(128 + number % 128)
                number //= 128
            body.append(number)
        self.path.write_bytes(json.dumps(self.header | {"length": len(body)}).encode() + b"\n" + body)
        return verify_certificate(instance, self.path)
