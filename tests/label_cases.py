"""Give any case fees or a cap on labels, and often labels of its own, since few edges of the others have just one."""

import math
import random
from dataclasses import replace

from tests.optional_cases import optional_case
from tests.oracles import COSTS, random_case
from tests.resource_cases import mixed_case, some_forest


def with_fees_or_cap(case, seed):
    draw, case = random.Random(f"fees {seed}"), replace(case)
    if draw.random() < 0.7:
        suppliers, counts = [f"s{number}" for number in range(draw.randint(2, 8))], draw.choice(((1,), (0, 1, 1, 2)))
        keeps = draw.random() < 0.5
        case.edges = [
            (u, v, cost, [*(own if keeps else ()), *draw.sample(suppliers, draw.choice(counts))])
            for u, v, cost, own in case.edges
        ]
        case.budgets, case.quotas = (case.budgets, case.quotas) if keeps else ({}, {})
    if draw.random() < 0.25:  # only the fees tell trees apart
        case.edges = [(u, v, cost if cost == math.inf else 0, own) for u, v, cost, own in case.edges]
        case.prizes = dict.fromkeys(case.prizes, 0)
    labels, kind = sorted(case.labels_of(range(len(case.edges))), key=str), draw.choice(("fees", "cap", "both"))
    if kind != "cap":
        fees = {label: abs(COSTS[case.kind](draw)) for label in labels if draw.random() < 0.8}
        case.fees = {label: 0 if fee == math.inf else fee for label, fee in fees.items()}
    if kind != "fees":
        case.max_labels = max(
            min(len(case.labels_of(some_forest(case, draw))) for _ in range(3)) - draw.randint(0, 1), 0
        )
    return case


def label_case(seed):
    plain = random_case(seed, (2, 7), (3, 8))
    return with_fees_or_cap((plain, mixed_case(seed), optional_case(seed))[seed // 2 % 3], seed)
