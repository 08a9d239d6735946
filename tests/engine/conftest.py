import pytest

from bcsolver.engine.backends.native import direct


@pytest.fixture(autouse=True)
def small_instances_reach_every_method(request, monkeypatch):
    """`direct` would solve them first. It stays on for the tests of the backends, of which it is a part."""
    if request.path.parent.name != "backends":
        monkeypatch.setattr(direct, "MOST_PAIRS", -1)
