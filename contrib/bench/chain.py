"""What a measurement needs of a running chain, whichever daemon routes it."""
from __future__ import annotations

import json
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from host import PRIORITY_STREAM, Failure, Netns, realtime

NODES = 10
MAX_SPAN = 3
TRAFFIC = "500us"  # between packets in each direction

Link = tuple[int, int]
Json = dict[str, Any]

# The links of each type of blockage, relative to the western end of the link in use.
BLOCKAGES: dict[str, list[Link]] = {
    "I": [(0, 1)],
    "II": [(0, 1), (0, 3)],
    "III": [(0, 1), (-1, 2)],
    "IV": [(0, 1), (0, 2), (0, 3)],
}


def address(node: int) -> str:
    return f"fd60:{node}::1"


class Chain(ABC):
    """Whatever it starts is registered with `cleanup`, which ends it."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.cleanup = cleanup
        self.namespaces: list[Netns] = []
        self.pids: list[list[int]] = []  # by node
        self.emulator_pids: list[int] = []

    def add_node(self, netns: Netns) -> None:
        self.cleanup.callback(netns.close)
        self.namespaces.append(netns)
        self.pids.append([])

    @abstractmethod
    def block(self, links: list[Link]) -> None:
        """Both ways and at one instant. No carrier drops, and no sender sees an error."""

    @abstractmethod
    def clear(self) -> None:
        """Opens every link again."""

    def steps(self, leader: int) -> dict[str, int]:
        """The daemon's own account of its latest repair, if it keeps one."""
        return {}


@dataclass(frozen=True)
class Window:
    """What the stream saw, in both directions, since it was last asked."""

    at_us: int
    received: int
    missing: int  # since the stream began
    gap_us: int  # the longest between two arrivals
    silence_us: int  # since the last arrival
    hops_min: int
    hops_max: int


class Stream:
    """Talks to stream.c."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def look(self) -> Window:
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write("\n")
            self._process.stdin.flush()
            return Window(**json.loads(self._process.stdout.readline()))
        except (BrokenPipeError, ValueError):
            raise Failure("the traffic generator has ended") from None


@contextmanager
def streaming(build: Path, chain: Chain, interval: str = TRAFFIC,
              size: int = 64) -> Iterator[Stream]:
    last = len(chain.namespaces) - 1
    argv = [*realtime(PRIORITY_STREAM), str(build / "contrib/bench/stream")]
    for node in 0, last:
        argv += [chain.namespaces[node].path, address(node)]
    with subprocess.Popen([*argv, interval, str(size)], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True) as process:
        yield Stream(process)
