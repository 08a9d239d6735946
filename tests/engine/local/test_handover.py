"""When the decomposition gives way to the search of the whole problem."""

import threading

import pytest

import bcsolver
from tests.resource_cases import with_more_limits
from tests.tight_cases import tight_case


@pytest.mark.parametrize("seed", [2692, 5332])
@pytest.mark.parametrize("presolve", [True, False])
def test_a_block_with_most_of_the_nodes_is_left_to_the_whole_search(seed, presolve):
    """Beside huge costs few prices are positive, and such a block's search would try nearly all its trees."""
    case, too_many = with_more_limits(tight_case(seed), seed), threading.Event()
    watch = {"cancel": too_many, "on_progress": lambda progress: progress.nodes > 20_000 and too_many.set()}
    result = bcsolver.solve(case.instance(), **case.options, **watch, starts=False, presolve=presolve, threads=1)
    assert result.status == "optimal"
