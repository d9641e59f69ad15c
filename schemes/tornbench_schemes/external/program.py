"""A long-lived program that answers one line with one line."""

import collections
import contextlib
import os
import select
import subprocess
import sys
import threading
import weakref
from collections.abc import Sequence
from typing import IO, NoReturn


class ProgramError(Exception):
    pass


class Program:
    """It ends when nothing refers to it, or with the worker's process group."""

    def __init__(self, words: Sequence[str]) -> None:
        self.design: object = None  # the one that it holds
        self.alive, pipe = True, subprocess.PIPE
        try:
            self._process = subprocess.Popen(words, bufsize=0, stdin=pipe, stdout=pipe, stderr=pipe)
        except OSError as error:
            raise ProgramError(f"cannot start {words[0]}: {error.strerror}") from None
        self._said: collections.deque[bytes] = collections.deque(maxlen=4)
        self._relay = threading.Thread(
            target=_relay, args=(self._process.stderr, self._said), daemon=True
        )
        self._relay.start()
        self._end = weakref.finalize(self, _end, self._process)

    def ask(self, line: bytes, longest: int) -> bytes:
        """Return the answer, which may have up to about `longest` bytes."""
        stdin, stdout, verb = self._process.stdin, self._process.stdout, line[:6].decode()
        assert stdin and stdout
        if (
            os.name == "posix"
            and select.select([stdout], [], [], 0)[0]
            and (extra := stdout.read(80))
        ):
            self.fail(f"wrote {extra!r} unasked, before {verb}")
        with contextlib.suppress(OSError):  # its death shows below
            rest = memoryview(line + b"\n")
            while rest:
                rest = rest[stdin.write(rest) :]
        answer = bytearray()
        while b"\n" not in (part := stdout.read(2**16)) and len(answer) <= longest + 4096:
            if not part:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.fail(f"ended with status {self._process.wait(2)} during {verb}")
                self.fail(f"closed its output during {verb}")
            answer += part
        first, newline, more = bytes(answer + part).partition(b"\n")
        if more or not newline:
            self.fail(f"answered {verb} with too much: {first[:60]!r}")
        return first.strip()

    def fail(self, what: str) -> NoReturn:
        self.alive = False
        self._end()
        self._relay.join(1)
        said = b"".join(self._said).decode(errors="replace").strip()[-2000:]
        raise ProgramError(
            f"the program {what}" + (f". Its standard error:\n{said}" if said else "")
        )


def _relay(pipe: IO[bytes], said: collections.deque[bytes]) -> None:
    """Pass standard error on as it comes, since a hang ends this process too."""
    with pipe:
        while part := pipe.read(4096):
            said.append(part)
            with contextlib.suppress(OSError, ValueError):
                print(part.decode(errors="replace"), end="", file=sys.stderr, flush=True)


def _end(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin and process.stdout
    process.stdin.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(0.5)
    process.kill()
    process.wait()
    process.stdout.close()
