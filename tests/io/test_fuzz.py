"""A slice of `python -m benchmarks.fuzz`, without its limits on time and memory."""

import pytest

from bcsolver.io.reading import FORMATS
from tests.fuzzing import damaged, is_read, samples

FILES_PER_SAMPLE = 100


def test_every_format_has_a_sample():
    assert set(FORMATS) <= {sample.parse.args[0] for sample in samples() if hasattr(sample.parse, "args")}


def test_a_seed_always_gives_the_same_file():
    first = [damaged(seed).data for seed in range(60)]
    samples.cache_clear()
    assert [damaged(seed).data for seed in range(60)] == first


@pytest.mark.parametrize("index", range(len(samples())), ids=[sample.name for sample in samples()])
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused(index, tmp_path):
    assert is_read(samples()[index], tmp_path)
    seeds = range(index, FILES_PER_SAMPLE * len(samples()), len(samples()))
    assert {is_read(damaged(seed), tmp_path, seed) for seed in seeds} == {True, False}
