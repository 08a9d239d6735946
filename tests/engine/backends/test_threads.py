"""The native search in a team of threads, also of many more than it can feed."""

import threading

import pytest

from bcsolver import solve
from bcsolver.engine.backends.native import backend, explorer, threads


def calls_of(monkeypatch, owner, name):
    """A list that gets the arguments of each call."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(
        owner, name, lambda *arguments, **options: calls.append(arguments) or function(*arguments, **options)
    )
    return calls


def test_threads_share_a_search_and_its_proof(proves, monkeypatch):
    workers, run = set(), explorer.Explorer.run
    monkeypatch.setattr(
        explorer.Explorer, "run", lambda *arguments: workers.add(threading.get_ident()) or run(*arguments)
    )
    proves(threads=4)
    assert len(workers) > 1


@pytest.mark.parametrize("count", [3, 8])
def test_idle_threads_sleep_until_there_is_a_branch_or_the_round_ends(proves, monkeypatch, count):
    monkeypatch.setattr(threads, "WAKE_SECONDS", None)
    monkeypatch.setattr(backend, "SLICE_WORK", 100_000)
    waits, loads = calls_of(monkeypatch, threads._Team, "_fetch"), calls_of(monkeypatch, explorer, "load")
    rounds = calls_of(monkeypatch, backend, "search_in_threads")
    proves(threads=count)
    assert 0 < len(waits) <= len(loads) + count * len(rounds)


def test_no_more_threads_start_than_the_search_has_slices(proves, monkeypatch):
    started, slices = calls_of(monkeypatch, threads, "in_thread"), calls_of(monkeypatch, explorer.Explorer, "run")
    proves(threads=1000)
    assert 0 < len(started) <= len(slices) < 1000


@pytest.mark.slow
def test_a_long_round_gets_every_thread_and_no_more(endless, monkeypatch):
    monkeypatch.setattr(backend, "SLICE_WORK", 100_000)
    cancel, workers, run = threading.Event(), [], explorer.Explorer.run

    def run_and_note(self, cutoff, work):
        workers.append(self)
        if len(workers) >= 800:
            cancel.set()
        return run(self, cutoff, work)

    monkeypatch.setattr(explorer.Explorer, "run", run_and_note)
    assert solve(endless, threads=5, starts=False, core=False, cancel=cancel).limit == "cancel"
    assert len(set(workers)) == 5


def test_a_thread_that_cannot_set_itself_up_fails_the_solve(branching, monkeypatch):
    def run_out_of_memory(*_):
        raise RuntimeError("no room for a stack")

    monkeypatch.setattr(threads.Explorer, "colleague", run_out_of_memory)
    with pytest.raises(RuntimeError, match="no room for a stack"):
        solve(branching, threads=2, starts=False)
