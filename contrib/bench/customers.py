"""Customers' networks behind the poles of a chain, and streams that the poles only forward."""
from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from chain import Chain, Stream, started
from host import PRIORITY_DAEMON, Failure, Netns, run

FAMILIES = (4, 6)
PRIORITY = PRIORITY_DAEMON - 1  # above the daemons, so many streams would starve them
POLL = 0.025
RETURN_PATIENCE = 15

Key = TypeVar("Key", bound=Hashable)


def network(node: int, family: int) -> str:
    return f"10.70.{node}.0/24" if family == 4 else f"fd70:{node}::/64"


def host_address(node: int, family: int, number: int = 2) -> str:
    """The pole has number 1."""
    return f"10.70.{node}.{number}" if family == 4 else f"fd70:{node}::{number}"


def configure(netns: Netns, *commands: str) -> None:
    with netns.entered():
        run("ip", "-batch", "-", stdin="\n".join(commands))


def attach(chain: Chain, node: int, interface: str) -> Netns:
    """A new machine, whose "eth0" is cabled to that interface of the pole."""
    machine = Netns()
    chain.cleanup.callback(machine.close)
    configure(chain.namespaces[node],
              f"link add {interface} up type veth peer name eth0 netns {machine.path}")
    configure(machine, "link set lo up", "link set eth0 up")
    return machine


def add_customer(chain: Chain, node: int) -> Netns:
    customer = attach(chain, node, "lan")
    for netns, device, number in (chain.namespaces[node], "lan", 1), (customer, "eth0", 2):
        configure(netns, f"address add {host_address(node, 4, number)}/24 dev {device}",
                  f"address add {host_address(node, 6, number)}/64 dev {device} nodad",
                  f"address add fe80::{number}/64 dev {device} nodad")
    configure(customer, *(f"route add default via {host_address(node, family, 1)}"
                          for family in FAMILIES))
    return customer


@dataclass
class Seen:
    """One stream, from some event until all had come to rest."""

    gap_us: int = 0
    received: int = 0
    lost: int = 0
    hops: int = 0  # at the end; 0 if it was still silent


class Streams(Generic[Key]):
    def __init__(self, chain: Chain, build: Path, interval_us: int,
                 ends: dict[Key, list[str]], priority: int = PRIORITY) -> None:
        """`ends` has the first four arguments of each stream."""
        self._streams: dict[Key, Stream] = {
            key: chain.cleanup.enter_context(
                started(build, [*argv, f"{interval_us}us", "64"], priority))
            for key, argv in ends.items()}
        self._missing = dict.fromkeys(ends, 0)

    def _extend(self, seen: dict[Key, Seen]) -> bool:
        """Returns whether all streams have flowed without loss since the last look."""
        smooth = True
        for key, stream in self._streams.items():
            window, total = stream.look(), seen[key]
            flowing = window.received > 0 and window.silence_us < POLL * 5e5
            total.gap_us = max(total.gap_us, window.gap_us, window.silence_us)
            total.received += window.received
            total.lost += window.missing - self._missing[key]
            total.hops = window.hops_max if flowing else 0
            smooth &= flowing and window.missing == self._missing[key]
            self._missing[key] = window.missing
        return smooth

    def follow(self, event: Callable[[], object], calm: float, patience: float,
               done: Callable[[dict[Key, Seen]], bool] = lambda _: True) -> dict[Key, Seen]:
        """From the event until all have flowed for `calm` seconds, and `done` agrees."""
        self._extend({key: Seen() for key in self._streams})
        seen = {key: Seen() for key in self._streams}
        event()
        start = since = time.monotonic()
        while time.monotonic() < start + patience:
            time.sleep(POLL)
            if not self._extend(seen):
                since = time.monotonic()
            elif time.monotonic() - since >= calm:
                if done(seen):
                    break
                since += 4 * POLL
        return seen

    def restore(self, event: Callable[[], object], calm: float,
                done: Callable[[dict[Key, Seen]], bool]) -> dict[Key, Seen]:
        """The same, for an event after which everything must work."""
        seen = self.follow(event, calm, RETURN_PATIENCE, done)
        if silent := [key for key, stream in seen.items() if not stream.hops]:
            raise Failure(f"with nothing in the way, no packets arrive in the streams {silent}")
        if not done(seen):
            raise Failure(f"not back on the original path within {RETURN_PATIENCE} s")
        return seen
