"""Runs `osscp serve`, whose protocol is in docs/serve.md."""

import contextlib
import io
import json
import math
import os
import subprocess
import sys
import threading
import warnings
import weakref
from collections.abc import Callable
from typing import IO, Any, NamedTuple, TypeAlias

from _osscp_command import find_command

from ._caller import caller
from ._errors import InputError, ProcessError

Keys: TypeAlias = dict[str, Any]

_PROTOCOL = 1

_encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
_decode = json.JSONDecoder().decode


class Progress(NamedTuple):
    """One iteration of one agent, or an improvement of the best trajectory."""

    agent: str
    iteration: int
    cost: float
    violation: float
    """The largest violation, in the solver's scaled units."""
    improved: bool
    """Marks a verified trajectory that is cheaper than any before it."""
    seconds: float


Watcher: TypeAlias = Callable[[Progress], object]


def number(value: float | None) -> float:
    """The solver writes null for a number that is not finite."""
    return math.nan if value is None else float(value)


class Server:
    """A child process, for one thread at a time. It is ended when nothing refers to it."""

    def __init__(self) -> None:
        self._last_id = 0
        self._unsent = ""
        with _forking:
            self._process = _start()
            assert self._process.stdin and self._process.stdout
            self._requests: IO[bytes] = self._process.stdin
            self._answers = io.BufferedReader(self._process.stdout, 1 << 16)  # type: ignore[type-var]
            self._end = weakref.finalize(self, _end, self._process)
            _servers.add(self)
        self._ended = "has been closed"
        self.greeting: Keys = _decode(self._read().decode())
        if self.greeting["protocol"] != _PROTOCOL:
            raise ProcessError(f"{find_command()} speaks another version of the protocol")

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._end()

    def post(self, request: Keys) -> None:
        """Queues a request, to go with the next call. If it fails, that call raises."""
        self._unsent += _encode(request) + "\n"

    def call(self, request: Keys, watcher: Watcher | None = None) -> Keys:
        """Returns the answer, or the error. After an exception, interrupt or close must follow."""
        self._last_id += 1
        self._send({**request, "id": self._last_id})
        error = None
        while True:
            answer: Keys = _decode(self._read().decode())
            error = error or answer.get("error")
            if "progress" in answer:
                watcher = watcher and self._report(watcher, answer["progress"])
            elif answer["id"] == self._last_id:
                return {"error": error} if error else answer

    def _report(self, watcher: Watcher, keys: Keys) -> Watcher | None:
        """Returns the watcher, unless it has stopped the solve."""
        keys.update(cost=number(keys["cost"]), violation=number(keys["violation"]))
        try:
            watcher(Progress(*(keys[field] for field in Progress._fields)))
        except StopIteration:
            self._send({"call": "cancel"})
            return None
        return watcher

    def interrupt(self) -> bool:
        """Cancels a call that an exception has cut short, and says if that broke a line in two."""
        broken = False
        try:
            self._last_id += 1
            self._unsent += "\n"
            self._send({"call": "cancel", "id": self._last_id})
            while (line := self._read()) != b'{"id":%d}\n' % self._last_id:
                broken = broken or line.startswith(b'{"id":null,"error":{"kind":"request"')
        except ProcessError:
            pass
        except BaseException:  # a second Ctrl-C
            self.close()
            raise
        return broken

    def _send(self, request: Keys) -> None:
        if not self._end.alive:
            raise ProcessError(f"the solver's process {self._ended}")
        self.post(request)
        data, self._unsent = memoryview(self._unsent.encode()), ""
        try:
            while data:
                data = data[self._requests.write(data) :]
        except OSError:
            raise self._died() from None

    def _read(self) -> bytes:
        """Heartbeats return control to Python, which can then raise KeyboardInterrupt."""
        while (line := self._answers.readline()) == b"\n":
            pass
        if not line.endswith(b"\n"):
            raise self._died()
        return line

    def _died(self) -> ProcessError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.close()
        code = self._process.returncode
        self._ended = (
            f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
        )
        return ProcessError(f"the solver's process {self._ended}")

    def disown(self) -> None:
        """Lets go of the parent's child after a fork, so that its pipes close with the parent."""
        self._end.detach()
        self._ended = "belongs to the process that this one was forked from"
        self._process.returncode = 0
        _close_pipes(self._process)


def checked(answer: Keys) -> Keys:
    """Raises the error in an answer, and passes on its warnings."""
    for warning in answer.get("warnings", ()):
        warnings.warn(warning, stacklevel=caller().stacklevel)
    error = answer.get("error")
    if error is None:
        return answer
    if error["kind"] == "internal":
        raise ProcessError(error["message"])
    where = error.get("file"), error.get("line")
    raise InputError(error["message"], error.get("key", ""), error["cause"], *where)


def _start() -> "subprocess.Popen[bytes]":
    """Starts the child apart from the terminal, so that Ctrl-C comes to Python alone."""
    command, flags = find_command(), 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    try:
        return subprocess.Popen(
            [command, "serve", "--heartbeat"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=os.path.dirname(command),
            start_new_session=True,
            creationflags=flags,
        )
    except OSError as error:
        raise ProcessError(f"cannot run {command}: {error.strerror}") from error


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
    _close_pipes(process)


def _close_pipes(process: "subprocess.Popen[bytes]") -> None:
    for pipe in process.stdin, process.stdout:
        if pipe:
            pipe.close()


_servers: "weakref.WeakSet[Server]" = weakref.WeakSet()
_idle: list[Server] = []
# Held while a child starts, so that no fork copies pipes that are not yet in _servers.
_forking = threading.Lock()


def _after_fork() -> None:
    _forking.release()
    for server in _servers:
        server.disown()
    _idle.clear()


if sys.platform != "win32":
    os.register_at_fork(
        before=_forking.acquire, after_in_parent=_forking.release, after_in_child=_after_fork
    )


def borrow() -> Server:
    """Returns an idle server, or a new one."""
    with contextlib.suppress(IndexError):
        while not (server := _idle.pop()).alive:
            server.close()
        return server
    return Server()


def give_back(server: Server) -> None:
    if len(_idle) < (os.cpu_count() or 1):
        _idle.append(server)
    else:
        server.close()


def ask(request: Keys, watcher: Watcher | None = None) -> Keys:
    """Makes one call, on a server that no other thread is using."""
    server = borrow()
    try:
        answer = server.call(request, watcher)
    except BaseException:
        server.close()
        raise
    give_back(server)
    return checked(answer)
