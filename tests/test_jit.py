import os
import subprocess
import sys

from tests.conftest import ROOT

CALLER = (
    "from separation.jit import kernel\nfrom separation.callee import constant\n@kernel\ndef answer():\n "
    "   return constant()\n"
)
CALLEE = "from separation.jit import helper\n@helper\ndef constant():\n    return {}\n"


def test_the_cache_is_used_and_notices_an_edit_in_another_file(tmp_path):
    package = tmp_path / "separation"
    package.mkdir()
    (package / "jit.py").write_text((ROOT / "separation" / "jit.py").read_text())
    (package / "__init__.py").touch()
    (package / "caller.py").write_text(CALLER)
    script = "from separation.caller import answer; print(answer(), len(answer.stats.cache_hits))"

    def run(value):
        (package / "callee.py").write_text(CALLEE.format(value))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment, text=True
        ).split()

    assert [run(1), run(1), run(2)] == [["1", "0"], ["1", "1"], ["2", "0"]]
