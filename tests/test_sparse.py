import numpy as np
import pytest

from bcsolver.sparse import stable_order


@pytest.mark.parametrize("count", [0, 1, 2, 63, 64, 1000])
def test_the_order_is_stable_on_both_sides_of_the_width_at_which_keys_can_carry_their_position(count):
    draw = np.random.default_rng(count)
    for bits in range(1, 64):
        keys = draw.choice(np.array([0, 1, 2 ** (bits - 1), 2**bits - 1]), count)
        for given in (keys, keys.astype(np.int32)) if bits < 32 else (keys,):
            assert stable_order(given).tolist() == sorted(range(count), key=keys.tolist().__getitem__)
