"""The command line, where Windows and macOS differ from Linux."""

import errno
import io
import os
import sys
from pathlib import Path

import pytest

import tornbench.cli
from tornbench import UsageError
from tornbench.cli.output import Output

TEXT = "α = 0.5, café\n"


def main_on(system, command, monkeypatch):
    """Run a function in place of a command, and return the exit status."""
    with monkeypatch.context() as patch:
        patch.setattr(tornbench.cli.cli, "main", lambda *_, **__: command())
        patch.setattr(sys, "platform", system)
        return tornbench.cli.main([])


@pytest.mark.parametrize(
    ("chosen", "written"), [("", TEXT.encode()), ("cp1252", b"\\u03b1 = 0.5, caf\xe9\r\n")]
)
def test_redirected_output_on_windows_is_utf_8_unless_chosen(monkeypatch, chosen, written):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    file = io.BytesIO()
    stdout = io.TextIOWrapper(file, "cp1252", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", stdout)
    main_on("win32", lambda: Output().write(TEXT), monkeypatch)
    assert file.getvalue() == written


@pytest.mark.parametrize(
    ("system", "file", "quiet"),
    [("win32", None, True), ("win32", "a?", False), ("linux", None, False)],
)
def test_a_closed_pipe_on_windows_is_no_error_to_report(monkeypatch, capsys, system, file, quiet):
    def command():
        raise OSError(errno.EINVAL, "Invalid argument", file)

    reader, writer = os.pipe()
    os.close(reader)
    monkeypatch.setattr(tornbench.cli, "_STDOUT_DESCRIPTOR", writer)
    assert main_on(system, command, monkeypatch) == 1
    os.close(writer)
    assert (capsys.readouterr().err == "") == quiet


@pytest.mark.parametrize("system", ["win32", "darwin"])
@pytest.mark.parametrize(("read", "written"), [("Mine.py", "mine.py"), ("\xe9.db", "e\u0301.db")])
def test_another_spelling_of_a_store_is_not_overwritten(cli, monkeypatch, system, read, written):
    Output(output=written).check(read)  # on Linux they are two files
    with monkeypatch.context() as patch, pytest.raises(UsageError, match="named twice"):
        patch.setattr(sys, "platform", system)
        Output(output=written).check(read)


def test_a_file_system_that_gives_one_file_two_names_is_believed(cli):
    Path("Study.toml").write_text("n = 64")
    os.link("Study.toml", "study.toml")  # as a Windows disk looks from Linux
    status, _, err = cli("compare --study Study.toml -o study.toml")
    assert status == 2 and "is an input too" in err


@pytest.mark.parametrize("line", ["report .", "theory -c measured-torn-paper:file=."])
def test_a_folder_is_called_a_folder(cli, line):
    status, _, err = cli(line)
    assert status == 2 and "is a folder" in err
