from pathlib import Path

import pytest
from hypothesis import settings

import bcsolver
from bcsolver.experiments.generator import Recipe

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


@pytest.fixture
def valley():
    return bcsolver.read(EXAMPLES / "valley.json")


@pytest.fixture(scope="session")
def branching():
    """Takes the native search some thousand nodes."""
    return Recipe(3, 20, 50, 0.2).build()


@pytest.fixture(scope="session")
def endless():
    """No backend proves this one within any test's time, and the greedy finds a tree."""
    instance = Recipe(2, 45, 100, 0.3).build()
    edges = [instance.edge(edge) for edge in range(instance.edge_count)] + [(0, node, 60, []) for node in range(1, 100)]
    return bcsolver.Instance.from_edges(edges, instance.budgets)


@pytest.fixture
def file_with(tmp_path):
    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
