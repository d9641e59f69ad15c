import os
import subprocess
import sys

import pytest

CALL = "import outer; print(outer.f(), sum(outer.f.compiled.stats.cache_hits.values()))"


@pytest.fixture
def call(tmp_path):
    head = "from tornbench.coding import kernel\n"
    (tmp_path / "outer.py").write_text(f"{head}from inner import g\n@kernel\ndef f(): return g()")

    def run(value, cache):
        if str(value) not in (
            (tmp_path / "inner.py").read_text() if (tmp_path / "inner.py").exists() else ""
        ):
            (tmp_path / "inner.py").write_text(f"{head}@kernel\ndef g(): return {value}")
        environment = os.environ | {
            "XDG_CACHE_HOME": str(cache),
            "HOME": str(cache),
            "NUMBA_CACHE_DIR": "",
        }
        return subprocess.check_output(
            [sys.executable, "-c", CALL], cwd=tmp_path, env=environment
        ).split()

    return run


def test_an_unwritable_install_uses_the_users_cache_and_an_edited_callee_renews_it(call, tmp_path):
    (tmp_path / "__pycache__").touch()  # a file blocks the folder, even for root
    assert call(1, tmp_path / "cache") == [b"1", b"0"]
    assert call(1, tmp_path / "cache") == [b"1", b"1"]
    assert call(22, tmp_path / "cache") == [b"22", b"0"]
    assert call(22, tmp_path / "__pycache__") == [b"22", b"0"]  # nowhere to cache at all


def test_a_changed_constant_renews_the_machine_code_and_a_moved_folder_works(tmp_path):
    folder = tmp_path / "a"
    folder.mkdir()
    (folder / "outer.py").write_text(
        "from tornbench.coding import kernel\nfrom consts import A\nimport consts\n"
        "@kernel\ndef f(): return A + consts.B"
    )

    def call(constants):
        (folder / "consts.py").write_text(constants)
        return int(subprocess.check_output([sys.executable, "-Bc", CALL], cwd=folder).split()[0])

    assert [call("A = 1; B = 10"), call("A = 2; B = 10"), call("A = 2; B = 20")] == [11, 12, 22]
    folder = folder.rename(tmp_path / "b")
    assert call("A = 2; B = 20") == 22
