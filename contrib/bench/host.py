"""Namespaces, processes and what /proc says of them."""
from __future__ import annotations

import ctypes
import os
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

CLONE_NEWNS, CLONE_NEWPID, CLONE_NEWNET = 0x20000, 0x20000000, 0x40000000
PR_SET_PDEATHSIG = 1
SCRATCH = Path("/run/bench")  # in the private /run of isolate()

# As in btd-lab.
PRIORITY_DAEMON, PRIORITY_STREAM, PRIORITY_AIR = 10, 11, 12

_libc = ctypes.CDLL(None, use_errno=True)
_ksoftirqd: list[int] = []  # their open schedstat files, which isolate() puts out of sight


class Failure(Exception):
    """Something that the user is told in one line."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _check(result: int, what: str) -> None:
    if result < 0:
        raise Failure(f"cannot {what}: {os.strerror(ctypes.get_errno())}")


def run(*argv: str | Path, stdin: str = "", env: dict[str, str] | None = None) -> str:
    done = subprocess.run(argv, input=stdin, env=env, capture_output=True, text=True, check=False)
    if done.returncode:
        raise Failure(f"{' '.join(map(str, argv))}: {done.stderr.strip()}")
    return done.stdout


def realtime(priority: int) -> list[str]:
    """The prefix for a command that is to run under SCHED_FIFO."""
    return ["chrt", "--fifo", str(priority)]


def _find_ksoftirqd() -> None:
    for name in Path("/proc").glob("[0-9]*/comm"):
        with suppress(FileNotFoundError, ProcessLookupError):
            if name.read_bytes().startswith(b"ksoftirqd/"):
                _ksoftirqd.append(os.open(name.with_name("schedstat"), os.O_RDONLY))


def isolate() -> None:
    """Goes on as process 1 of new namespaces, so that its end takes every daemon and link along."""
    _find_ksoftirqd()
    _check(_libc.unshare(CLONE_NEWPID), "make a PID namespace, which takes root")
    child = os.fork()
    if child:
        signal.signal(signal.SIGINT, lambda *_: os.kill(child, signal.SIGKILL))
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        sys.exit(status if status >= 0 else 1)
    _check(_libc.prctl(PR_SET_PDEATHSIG, signal.SIGKILL), "follow the parent's end")
    _check(_libc.unshare(CLONE_NEWNS | CLONE_NEWNET), "make namespaces")
    run("mount", "--make-rprivate", "/")
    run("mount", "-t", "proc", "proc", "/proc")
    for directory in "/run", "/var/tmp":  # FRR writes to both, whatever it is told
        run("mount", "-t", "tmpfs", "-o", "mode=1777", "tmpfs", directory)
    SCRATCH.mkdir()


class Netns:
    """A network namespace: the one at a path, or a new one."""

    def __init__(self, path: str | None = None) -> None:
        with self._returning():
            if path is None:
                _check(_libc.unshare(CLONE_NEWNET), "make a network namespace")
            self._fd = os.open(path or "/proc/thread-self/ns/net", os.O_RDONLY)
        self.path = f"/proc/{os.getpid()}/fd/{self._fd}"

    @staticmethod
    @contextmanager
    def _returning() -> Iterator[None]:
        home = os.open("/proc/thread-self/ns/net", os.O_RDONLY)
        try:
            yield
        finally:
            _check(_libc.setns(home, CLONE_NEWNET), "leave a network namespace")
            os.close(home)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """The sockets and children that this thread makes meanwhile are in the namespace."""
        with self._returning():
            _check(_libc.setns(self._fd, CLONE_NEWNET), "enter a network namespace")
            yield

    def close(self) -> None:
        os.close(self._fd)

    def packets_sent(self) -> int:
        with self.entered():
            rows = [line.split() for line in Path("/proc/thread-self/net/dev").open()][2:]
        return sum(int(row[10]) for row in rows if row[0] != "lo:")


class RouteWatch:
    """Counts the daemons' changes to IPv6 routes and next hops in some namespaces."""

    ROUTES, NEXT_HOPS = 1 << (11 - 1), 1 << (32 - 1)  # RTNLGRP_IPV6_ROUTE and RTNLGRP_NEXTHOP
    ROUTE_TYPES, RTPROT_KERNEL = (24, 25), 2
    HEAD = struct.Struct("=4xH10x5xB")  # nlmsg_type and rtm_protocol

    def __init__(self, namespaces: Iterable[Netns], groups: int = ROUTES | NEXT_HOPS) -> None:
        self._sockets: list[socket.socket] = []
        for netns in namespaces:
            with netns.entered():
                watch = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
            watch.bind((0, groups))
            watch.setblocking(False)
            self._sockets.append(watch)

    def finish(self) -> int:
        changes = self.changes()
        for watch in self._sockets:
            watch.close()
        return changes

    def changes(self) -> int:
        """Since the last call. A queue that has overflowed makes this a lower bound."""
        changes = 0
        for watch in self._sockets:
            while True:
                try:
                    kind, protocol = self.HEAD.unpack(watch.recv(self.HEAD.size))
                    if kind in self.ROUTE_TYPES and protocol == self.RTPROT_KERNEL:
                        continue  # its own link-local addresses, seconds after a link comes up
                except BlockingIOError:
                    break
                except OSError:  # ENOBUFS stands for at least one
                    pass
                changes += 1
        return changes


def cpu_seconds(pids: Iterable[int]) -> float:
    """User and system time of all threads, from the scheduler's exact count."""
    files = (file for pid in pids for file in Path(f"/proc/{pid}/task").glob("*/schedstat"))
    return sum(int(file.read_text().split()[0]) for file in files) / 1e9


def ksoftirqd_seconds() -> float:
    """The kernel's work on packets that it did not do in the process that sent them."""
    return sum(int(os.pread(file, 100, 0).split()[0]) for file in _ksoftirqd) / 1e9


def memory_kib(pids: Iterable[int], *fields: str) -> int:
    rows = (line.split() for pid in pids for line in Path(f"/proc/{pid}/smaps_rollup").open())
    return sum(int(row[1]) for row in rows if row[0].rstrip(":") in fields)


class LoadWatch:
    """How all cores have spent the time since this was made."""

    def __init__(self) -> None:
        self._start = self._ticks()

    @staticmethod
    def _ticks() -> list[int]:
        return [int(word) for word in Path("/proc/stat").read_text().split()[1:9]]

    def _percent(self, *columns: int) -> float:
        spent = [new - old for new, old in zip(self._ticks(), self._start)]
        return round(100 * sum(spent[column] for column in columns) / max(sum(spent), 1), 1)

    def busy_percent(self) -> float:
        return round(100 - self._percent(3, 4), 1)

    def stolen_percent(self) -> float:
        """By the host of a virtual machine. Short timers do not hold while it takes much."""
        return self._percent(7)


def describe() -> str:
    names = [line for line in Path("/proc/cpuinfo").open() if line.startswith("model name")]
    model = names[0].partition(":")[2].strip() if names else os.uname().machine
    version = os.uname().release.partition("-")[0]
    return f"{len(os.sched_getaffinity(0))} cores ({model}), Linux {version}"
