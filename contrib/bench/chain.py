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

Link = tuple[int, int]
Json = dict[str, Any]

# The links of each type of blockage, relative to the western end of the link in use.
BLOCKAGES: dict[str, list[Link]] = {
    "I": [(0, 1)],
    "II": [(0, 1), (0, 3)],
    "III": [(0, 1), (-1, 2)],
    "IV": [(0, 1), (0, 2), (0, 3)],
}
POWER_CUT = "power cut"  # of the eastern end of the link in use
LINK_TYPES = ("I", "II", "III")  # these leave no node a dead end
KINDS = (*BLOCKAGES, POWER_CUT)


@dataclass(frozen=True)
class Traffic:
    interval_us: int = 500  # between packets in each direction
    size: int = 64
    only: str = ""  # "eastward" or "westward"
    middle: bool = False  # of a longer street, only between the ends of the middle NODES poles

    @property
    def packets_per_s(self) -> float:
        return (1 if self.only else 2) * 1e6 / self.interval_us


def address(node: int) -> str:
    return f"fd60:{node}::1"


class Chain(ABC):
    """Whatever it starts is registered with `cleanup`, which ends it."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.cleanup = cleanup
        self.namespaces: list[Netns] = []
        self.pids: list[list[int]] = []  # by node
        self.emulator_pids: list[int] = []

    @property
    def hops(self) -> int:
        """Of the original path."""
        return len(self.namespaces) - 1

    def add_node(self, netns: Netns) -> None:
        self.cleanup.callback(netns.close)
        self.namespaces.append(netns)
        self.pids.append([])

    @abstractmethod
    def block(self, links: list[Link]) -> None:
        """Both ways and at one instant. No carrier drops, and no sender sees an error."""

    @abstractmethod
    def cut_power(self, node: int) -> None:
        """Blocks all its links, and stops its daemons."""

    @abstractmethod
    def clear(self) -> None:
        """Opens every link again, and starts the daemons of a node that had no power."""

    def at_rest(self, *nodes: int) -> bool:
        """Do these nodes' daemons say that the path is the original one? If they cannot, yes."""
        return True

    def steps(self, leader: int) -> dict[str, int]:
        """The daemon's own account of its latest repair, if it keeps one."""
        return {}


@dataclass(frozen=True)
class Window:
    """What the stream saw, in all its directions, since it was last asked."""

    at_us: int
    received: int
    missing: int  # since the stream began
    gap_us: int  # the longest between two arrivals
    silence_us: int  # since the last arrival
    hops_min: int
    hops_max: int
    duplicated: int
    reordered: int
    diverted: int  # from the original path
    detour_us: int  # the longest time for which all packets of one direction were
    delayed: int  # by 1 ms or more
    delay_us: int  # the longest from end to end


class Stream:
    """Talks to stream.c."""

    def __init__(self, process: subprocess.Popen[str], hops: int) -> None:
        self._process = process
        self.hops = hops  # of its original path
        self.pid = process.pid

    def look(self) -> Window:
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.write("\n")
            self._process.stdin.flush()
            return Window(**json.loads(self._process.stdout.readline()))
        except (BrokenPipeError, ValueError):
            raise Failure("the traffic generator has ended") from None


@contextmanager
def started(build: Path, arguments: list[str], priority: int, hops: int = 0) -> Iterator[Stream]:
    argv = [*realtime(priority), str(build / "contrib/bench/stream"), *arguments]
    with subprocess.Popen(argv, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as process:
        yield Stream(process, hops)


@contextmanager
def streaming(build: Path, chain: Chain, traffic: Traffic = Traffic()) -> Iterator[Stream]:
    """Between the poles' own addresses."""
    arguments = []
    hops = NODES - 1 if traffic.middle else chain.hops
    west = (chain.hops - hops) // 2
    for node in sorted((west, west + hops), reverse=traffic.only == "westward"):
        arguments += [chain.namespaces[node].path, address(node)]
    arguments += [f"{traffic.interval_us}us", str(traffic.size), str(hops)]
    if traffic.only:
        arguments.append("one-way")
    with started(build, arguments, PRIORITY_STREAM, hops) as stream:
        yield stream
