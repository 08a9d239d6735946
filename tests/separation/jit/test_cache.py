"""The cache of compiled kernels, on a package of one kernel that each test edits and damages."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.helpers import confined
from tests.separation.jit import with_shortcuts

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
    package = shutil.copytree(ROOT / "separation", tmp_path / "separation", ignore=shutil.ignore_patterns("__py*"))
    (package / "__init__.py").write_text("")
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
    "damage", [lambda data: b"", lambda data: data[:-20], with_one_byte_changed], ids=["empty", "truncated", "garbled"]
)
def test_a_damaged_file_costs_one_compilation(run, damage, tmp_path):
    run(1)
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(1), run(1)] == [(1, COMPILED), (1, LOADED)]


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_full_disk_is_no_error_and_revives_no_old_kernel(run, tmp_path):
    little_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert [run(1), run(2, little_room), run(2)] == [(1, COMPILED), (2, COMPILED), (2, COMPILED)]
    assert not list(tmp_path.rglob("*.tmp"))


@pytest.mark.parametrize("internal", ["misc.appdirs.user_cache_dir", "core.compiler.CompileResult._reduce"])
def test_a_numba_without_an_internal_of_the_cache_warns_and_compiles(run, internal):
    assert run(1, f"import numba; del numba.{internal}") == (1, COMPILED)
    assert "compiles the kernels anew" in run.messages


@with_shortcuts
def test_a_numba_without_an_internal_of_the_shortcuts_compiles_and_caches_without_them(run):
    removal = "import numba; del numba.core.cpu.CPUTargetOptions.__base__._nrt"
    check = f"{removal}; from separation.jit import SHORTCUTS; assert not SHORTCUTS"
    assert [run(1), run(1, check), run(1, check)] == [(1, COMPILED), (1, COMPILED), (1, LOADED)]


def test_a_run_with_bounds_checks_loads_no_kernel_that_lacks_them(run):
    assert [run(1, NUMBA_BOUNDSCHECK=0), run(1, NUMBA_BOUNDSCHECK=1)] == [(1, COMPILED), (1, COMPILED)]


@pytest.mark.skipif(os.name == "nt", reason="needs owners and modes")
def test_the_temporary_folder_must_be_private_except_where_there_are_no_modes(run, tmp_path):
    for blocked in ("cache", "separation/__pycache__", "home"):
        (tmp_path / blocked).touch()  # so that it cannot be a folder
    for owner in {os.getuid(), 0}:
        (tmp_path / f"bcsolver-kernels-{owner}").mkdir()
        (tmp_path / f"bcsolver-kernels-{owner}").chmod(0o777)  # as Windows reports every folder
    run(1)
    assert not list(tmp_path.glob("bcsolver-kernels-*/**/*.nbc"))
    as_on_windows = "import numba, os; del os.getuid"
    assert [run(1, as_on_windows), run(1, as_on_windows)] == [(1, COMPILED), (1, LOADED)]
