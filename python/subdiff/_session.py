"""The one process that serves all calls. internal/cli/serve.go has the other end, and describes the wire."""

from __future__ import annotations

import atexit
import json
import os
import struct
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any, Mapping, NamedTuple, cast

from . import _program
from ._errors import RunError, warn

_GREETING = f"subdiff {_program.VERSION} wire 1\n".encode()
_SIZES = struct.Struct("<QQ")
_GRACE = 10  # the seconds that a server gets to save its work and leave


class Reply(NamedTuple):
    value: Any
    exit: int
    message: str
    lost: bool
    data: bytes


class _Server:
    """A process that leaves when its input ends, and so does not outlive Python."""

    def __init__(self) -> None:
        self.program = _program.find()
        self.log = tempfile.TemporaryFile(buffering=0)
        # Ctrl-C is for Python alone: it must not end an idle server.
        flags = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        try:
            # Pipes without buffers have no locks or pending bytes for a fork to copy.
            self.process = subprocess.Popen([self.program, "serve-python"], bufsize=0, stdin=subprocess.PIPE,
                                            stdout=subprocess.PIPE, stderr=self.log, start_new_session=True,
                                            creationflags=flags)
        except OSError as error:
            self.log.close()
            raise RunError(f"cannot start {self.program}: {error.strerror}; {_program.REMEDY}") from None
        self.input, self.output = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)

    def greet(self) -> None:
        greeting = self.output.readline(200)
        if greeting != _GREETING:
            self.hang_up()
            said = (greeting.decode(errors="replace") or self.wait()).strip().partition("\n")[0]
            raise RunError(f"{self.program} does not match this package, {_GREETING.decode().strip()}: "
                           f"it says {said!r}; {_program.REMEDY}")

    def send(self, frame: bytes) -> bool:
        """Return whether the server has taken up a request."""
        rest = memoryview(frame)
        try:
            while rest:
                rest = rest[self.input.write(rest):]
        except OSError:
            return False
        return bool(self.output.read(1))

    def receive(self) -> Reply:
        text, data = _SIZES.unpack(self._read(_SIZES.size))
        return Reply(**json.loads(self._read(text)), data=self._read(data))

    def _read(self, size: int) -> bytes:
        pieces = []
        while size:
            pieces.append(self.output.read(min(size, 1 << 16)))
            if not pieces[-1]:
                raise self.death()
            size -= len(pieces[-1])
        return b"".join(pieces)

    def death(self) -> RunError:
        said = self.wait()
        code = self.process.returncode
        how = f"by signal {-code}" if code < 0 else f"with code {code}"
        return RunError(f"{self.program} has ended {how}; call again to resume\n{said}".strip())

    def hang_up(self) -> None:
        """Have the server stop its work and leave."""
        self.input.close()
        self.output.close()

    def wait(self) -> str:
        """Hang up, wait for the server's end, and return the start of what it has printed."""
        self.hang_up()
        try:
            self.process.wait(_GRACE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if self.log.closed:
            return ""
        with self.log:
            self.log.seek(0)
            return self.log.read(4000).decode(errors="replace").strip()


_turn = threading.Lock()
_server: _Server | None = None


def call(request: Mapping[str, Any], data: bytes = b"") -> Reply:
    """Return the reply to a request. A server is started if none is alive."""
    global _server
    text = json.dumps(request).encode()
    frame = _SIZES.pack(len(text), len(data)) + text + data
    with _turn:
        try:
            if _server and (_server.input.closed or not _server.send(frame)):
                _server.wait()
                _server = None
            if not _server:
                _server = _Server()
                _server.greet()
                if not _server.send(frame):
                    raise _server.death()
            return _server.receive()
        except BaseException:
            # An interrupt may come in the middle of a frame, so the next call gets a new server.
            if _server:
                _server.hang_up()
            raise


def close() -> None:
    """End the session's processes, and wait until its results are on disk. They stay readable.

    Python does this when it exits. The next call starts a new session, with the environment as it is then.
    """
    with _turn:
        _end()


def _end() -> None:
    global _server
    server, _server = _server, None
    if server:
        interrupted = server.input.closed
        said = server.wait()
        if server.process.returncode == 1 and not interrupted:
            warn([said])


@atexit.register
def _exit() -> None:
    # A daemon thread may be in a call for good.
    if _turn.acquire(blocking=False):
        try:
            _end()
        finally:
            _turn.release()


def _disown() -> None:
    """Leave the server to the parent of a fork."""
    global _server, _turn
    server, _server, _turn = _server, None, threading.Lock()
    if server:
        server.hang_up()
        server.log.close()
        server.process.returncode = 0


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
