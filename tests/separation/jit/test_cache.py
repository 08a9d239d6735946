"""The cache of compiled kernels, on a package of one kernel that each test edits and damages."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.helpers import confined

pytestmark = pytest.mark.slow
CALLER = """
from separation.callee import constant
from separation.jit import kernel
@kernel
def answer():
    return constant()
"""
CALLEE = "from separation.jit import helper\n@helper\ndef constant():\n    return {}\n"
REPORT = "from separation.caller import answer; print(answer(), len(answer.stats.cache_hits))"
COMPILED, LOADED = 0, 1


@pytest.fixture
def run(tmp_path):
    """The kernel's answer in a new process, and whether it came from the cache."""
    package = shutil.copytree(ROOT / "separation", tmp_path / "separation", ignore=shutil.ignore_patterns("__*"))
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)

    def run(value, first="", is_confined=False, **variables):
        (package / "callee.py").write_text(CALLEE.format(value))
        folders = {"NUMBA_CACHE_DIR": tmp_path / "cache", "TMPDIR": tmp_path, "XDG_CACHE_HOME": tmp_path / "home"}
        environment = os.environ | {name: str(value) for name, value in (folders | variables).items()}
        command = [sys.executable, "-B", "-c", f"{first}\n{REPORT}"]
        command = confined(*command) if is_confined else command
        outcome = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        run.messages = outcome.stderr
        return tuple(map(int, outcome.stdout.split()))

    return run


def test_the_cache_is_used_and_notices_an_edit_in_another_file(run):
    assert [run(1), run(1), run(2)] == [(1, COMPILED), (1, LOADED), (2, COMPILED)]


@pytest.mark.parametrize("warm", ["cache", "separation/__pycache__", "home"])
def test_a_read_only_cache_is_used_whether_or_not_another_folder_is_writable(run, warm, tmp_path):
    chosen = {} if warm == "cache" else {"NUMBA_CACHE_DIR": ""}
    if warm == "home":
        (tmp_path / "separation" / "__pycache__").touch()  # so that it cannot be a folder
    assert run(1, **chosen) == (1, COMPILED)
    assert list((tmp_path / warm).rglob("*.nbc"))
    folders = [path for path in (tmp_path, *tmp_path.rglob("*")) if path.is_dir()]
    (spare := tmp_path / "spare").mkdir()
    try:
        for folder in folders:
            folder.chmod(0o555)
        no_temporary_folder = "import tempfile; tempfile.tempdir = '.'"
        assert (run(1, no_temporary_folder, True, **chosen), run.messages) == ((1, LOADED), "")
        assert run(1, "", True, **chosen, TMPDIR=spare) == (1, LOADED)
        assert run(2, no_temporary_folder, True, **chosen) == (2, COMPILED)
        assert "compiles the kernels anew" in run.messages
    finally:
        for folder in folders:
            folder.chmod(0o755)


def with_one_byte_changed(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 255]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20]),
        ("*.nbc", lambda data: b""),
        ("*.nbc", lambda data: data[:-20]),
        ("*.nbc", with_one_byte_changed),
    ],
    ids=["empty index", "truncated index", "empty code", "truncated code", "garbled code"],
)
def test_a_damaged_file_costs_one_compilation(run, pattern, damage, tmp_path):
    run(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [run(1), run(1)] == [(1, COMPILED), (1, LOADED)]


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_is_no_error_and_revives_no_old_kernel(run):
    room_for_the_index_only = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"
    assert [run(1), run(2, room_for_the_index_only), run(2)] == [(1, COMPILED), (2, COMPILED), (2, COMPILED)]


@pytest.mark.parametrize(
    "removal",
    [
        "del numba.core.caching.InTreeCacheLocator",
        "del numba.core.caching.Cache._index_key, numba.core.caching.Cache._save_overload",
        "[delattr(base, '_nrt') for base in numba.core.cpu.CPUTargetOptions.__mro__ if '_nrt' in vars(base)]",
    ],
)
def test_a_numba_without_one_of_its_internals_still_compiles(run, removal):
    assert run(1, f"import numba.core.caching, numba.core.cpu\n{removal}") == (1, COMPILED)


def test_a_newer_numba_than_tested_is_not_trusted_with_the_shortcuts(run):
    newer = "import numba; numba.version_info = numba.version_info._replace(short=(99, 0))"
    assert run(1, f"{newer}; import sys; sys.modules['separation.jit.compilers'] = None") == (1, COMPILED)


@pytest.mark.skipif(os.name == "nt", reason="needs owners and modes")
def test_the_temporary_folder_must_be_private_except_where_there_are_no_modes(run, tmp_path):
    as_last_resort = "import numba.core.caching as caching; caching.CacheImpl._locator_classes = []"
    for owner in {os.getuid(), 0}:
        (tmp_path / f"bcsolver-kernels-{owner}").mkdir()
        (tmp_path / f"bcsolver-kernels-{owner}").chmod(0o777)  # as Windows reports every folder
    run(1, as_last_resort)
    assert not list(tmp_path.glob("bcsolver-kernels-*/**/*.nbc"))
    shutil.rmtree(tmp_path / "separation" / "__pycache__")
    as_on_windows = f"{as_last_resort}; import os; del os.getuid"
    assert [run(1, as_on_windows), run(1, as_on_windows)] == [(1, COMPILED), (1, LOADED)]
