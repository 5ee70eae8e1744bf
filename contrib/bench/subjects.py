"""The rows of the comparison: each daemon, its settings, and how long it takes to come to rest."""
from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import peers
from chain import TRAFFIC, Chain
from ethernet import EthernetChain
from lab import LabChain, LabSetup


@dataclass(frozen=True)
class Setting:
    label: str
    start: Callable[[ExitStack, Path], Chain]  # takes the build directory


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    settings: list[Setting]  # fastest first; the first without false alarms is measured
    program: str = ""  # a peer's, to look for before anything starts
    package: str = ""
    on_hub: bool = False  # btdd on the peers' links
    traffic: str = TRAFFIC
    # In seconds:
    warm_up: float = 1  # on the original path, before anything is measured
    calm: float = 0.1  # without loss, after which a repair counts as complete
    rest: float = 0.2  # from a return to the next blockage at the same place
    phase: float = 0.05  # a blockage comes at a random time within this; covers the timers
    patience: float = 5  # for a repair, or a start
    lanes: int = 1  # chains that share the runs, at the same time


# A return comes sooner than on a street, and a link that is blocked every second is not penalised.
QUICK_RETURN = {"hold": "50ms", "hold_max": "50ms"}
HOPS = ("100us", "250us", "1ms")  # the first is the default


def in_lab(label: str, setup: LabSetup) -> Setting:
    return Setting(label, lambda cleanup, build: LabChain(cleanup, build, setup))


def scheduled(name: str, title: str, mode: str, nodes: int = 10, fade: str = "") -> Subject:
    setup = LabSetup({**QUICK_RETURN, "mode": mode}, nodes=nodes, fade=fade)
    return Subject(name, title, [
        in_lab(f"hop {hop}", replace(setup, protocol={**setup.protocol, "hop": hop}))
        for hop in HOPS])


def wil6210(name: str, title: str, mode: str, *timings: tuple[str, str]) -> Subject:
    """Each timing is a keepalive and its retry."""
    def setting(keepalive: str, retry: str, hop: str) -> Setting:
        keys = {"mode": mode, "keepalive": keepalive, "keepalive_retry": retry, "hop": hop}
        label = f"keepalive {keepalive}{'' if retry == '0' else f', retry {retry}'}, hop {hop}"
        return in_lab(label, LabSetup({**QUICK_RETURN, **keys}, "wil6210"))

    return Subject(name, title, [*(setting(*timing, HOPS[0]) for timing in timings),
                                 *(setting(*timings[-1], hop) for hop in HOPS[1:])])


def ethernet(label: str, protocol: dict[str, str]) -> Setting:
    return Setting(label, lambda cleanup, build: EthernetChain(cleanup, build, protocol))


def timers(label: str, router: peers.Router, *intervals_ms: float,
           fifo: bool = True) -> list[Setting]:
    """Peers get btdd's real-time priority, unless they fill the cores: it would stall them all."""
    def setting(interval_ms: float) -> Setting:
        return Setting(label.format(interval_ms), lambda cleanup, _: peers.PeerChain(
            cleanup, router, round(1000 * interval_ms), fifo))

    return [setting(interval) for interval in intervals_ms]


BFD, HELLO = "BFD {} ms × 3", "hello {} ms"

COMPARED = [
    scheduled("fast", "btdd fast, scheduled", "fast"),
    scheduled("classic", "btdd classic, scheduled", "classic"),
    wil6210("fast-wil6210", "btdd fast, wil6210", "fast", ("5ms", "0")),
    wil6210("fast-wil6210-retry", "btdd fast, wil6210, quick retries", "fast",
            *(("5ms", retry) for retry in ("500us", "1ms", "2ms", "3ms"))),
    wil6210("fast-wil6210-short", "btdd fast, wil6210, short keepalives", "fast",
            ("2ms", "500us"), ("2ms", "1ms"), ("2ms", "0"), ("3ms", "0")),
    wil6210("classic-wil6210", "btdd classic, wil6210", "classic", ("5ms", "0")),
    # A link that fails within ten hold times of its return would be held back for longer.
    Subject("ethernet", "btdd fast, ethernet", [ethernet("defaults", {})], on_hub=True, rest=10),
    Subject("ethernet-short", "btdd fast, ethernet, short keepalives",
            [ethernet(f"keepalive {keepalive}", {**QUICK_RETURN, "keepalive": keepalive})
             for keepalive in ("1ms", "2ms", "3ms")], on_hub=True),
    Subject("bird-static", "BIRD, static routes",
            timers(BFD, peers.bird_static, 0.5, 1, 2, 3.3, 5, 10),
            "bird", "bird2", patience=0.3),
    Subject("babeld", "babeld", timers(HELLO, peers.babeld, 10, 20),
            "babeld", "babeld", patience=10),
    # The wire counts in 10 ms, so these hellos come more often than they promise.
    Subject("babeld-short", "babeld, short hellos", timers(HELLO, peers.babeld, 5, 8),
            "babeld", "babeld", patience=10),
    # bfdd refuses less than 10 ms. A blockage within five seconds of a return may take seconds.
    Subject("frr", "FRR, OSPF", timers(BFD, peers.frr_ospf, 10, 13, 20, fifo=False),
            str(peers.FRR / "ospf6d"), "frr", warm_up=5, rest=5, patience=10),
    # It calculates once a second, and renews an LSA at most every five. That takes three chains
    # at once, which two cores do not carry at 10 ms.
    Subject("bird-ospf", "BIRD, OSPF", timers(BFD, peers.bird_ospf, 20, 50),
            "bird", "bird2", warm_up=6, calm=1.2, rest=6, phase=1, patience=15, lanes=3),
]

VARIANTS = [
    # One core forwards every packet at every hop, so four times the nodes get a quarter the rate.
    replace(scheduled("long", "btdd fast, scheduled, 40 nodes", "fast", nodes=40), traffic="2ms"),
    scheduled("fade", "btdd fast, scheduled, 20 ms fade", "fast", fade="20ms"),
]
