"""The rows of the comparison: each daemon, its settings, and how long it takes to come to rest."""
from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import peers
from chain import BLOCKAGES, KINDS, LINK_TYPES, Chain, Traffic
from ethernet import EthernetChain, EthernetSetup
from lab import LabChain, LabSetup


@dataclass(frozen=True)
class Setting:
    label: str
    start: Callable[[ExitStack, Path], Chain]  # takes the build directory
    traffic: Traffic = Traffic()


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    settings: list[Setting]  # fastest first; the first without false alarms is measured
    program: str = ""  # a peer's, to look for before anything starts
    package: str = ""
    on_hub: bool = False  # btdd on the peers' links
    kinds: tuple[str, ...] = tuple(BLOCKAGES)
    places: tuple[int, ...] = (1, 6)  # used in turn, so that the others rest; on ten nodes
    idle: bool = True  # measure it without traffic too
    stream_cost: bool = False  # measure its CPU time under the stream, which takes the hub's links
    # In seconds:
    warm_up: float = 1  # on the original path, before anything is measured
    calm: float = 0.1  # without loss, after which a repair counts as complete
    rest: float = 0.2  # from a return to the next blockage at the same place
    phase: float = 0.05  # a blockage comes at a random time within this; covers the timers
    patience: float = 5  # for a repair, or a start
    lanes: int = 1  # chains that share the runs, at the same time


# A return comes sooner than on a street, and a link that is blocked every second is not penalised.
QUICK_RETURN = {"hold": "50ms", "hold_max": "50ms"}
SHORT_HOLD = "short hold"
HUB_PLACES = (1, 4, 6)


def in_lab(label: str, setup: LabSetup, traffic: Traffic = Traffic()) -> Setting:
    return Setting(label, lambda cleanup, build: LabChain(cleanup, build, setup), traffic)


def scheduled(name: str, title: str, mode: str, nodes: int = 10, fade: str = "",
              traffic: Traffic = Traffic()) -> Subject:
    def setting(label: str, **keys: str) -> Setting:
        setup = LabSetup({**QUICK_RETURN, "mode": mode, **keys}, nodes=nodes, fade=fade)
        return in_lab(label, setup, traffic)

    return Subject(name, title, [setting(SHORT_HOLD), *(
        setting(f"{SHORT_HOLD}, hop {hop}", hop=hop) for hop in ("250us", "1ms"))])


def short_slot(slot_us: int, hop_us: int) -> Setting:
    """A slot carries as many bytes as one of 1 ms does at the lab's default capacity."""
    keys = {**QUICK_RETURN, "slot": f"{slot_us}us", "hop": f"{hop_us}us"}
    return in_lab(f"{SHORT_HOLD}, slot {slot_us}us, hop {hop_us}us",
                  LabSetup(keys, capacity=100_000 // slot_us))


def wil6210(name: str, title: str, mode: str) -> Subject:
    setup = LabSetup({**QUICK_RETURN, "mode": mode}, "wil6210")
    return Subject(name, title, [in_lab(SHORT_HOLD, setup)])


def on_hub(label: str, setup: EthernetSetup, traffic: Traffic = Traffic()) -> Setting:
    return Setting(label, lambda cleanup, build: EthernetChain(cleanup, build, setup), traffic)


def ethernet(name: str, title: str, *settings: Setting) -> Subject:
    return Subject(name, title, list(settings), on_hub=True, kinds=KINDS, places=HUB_PLACES,
                   rest=0.5)


def scaled(name: str, title: str, *settings: Setting) -> Subject:
    return replace(ethernet(name, title, *settings), kinds=LINK_TYPES)


def timers(label: str, router: peers.Router, *intervals_ms: float,
           fifo: bool = True) -> list[Setting]:
    """Peers get btdd's real-time priority, unless they fill the cores: it would stall them all."""
    def setting(interval_ms: float) -> Setting:
        return Setting(label.format(interval_ms), lambda cleanup, _: peers.PeerChain(
            cleanup, router, round(1000 * interval_ms), fifo))

    return [setting(interval) for interval in intervals_ms]


BFD, HELLO = "BFD {} ms × 3", "hello {} ms"

WATCHED = ethernet("", "")  # for a chain on the hub that is not blocked
QUICK = EthernetSetup(QUICK_RETURN)

COMPARED = [
    # A link that fails within ten hold times of its return would be held back for longer.
    replace(ethernet("ethernet", "btdd, ethernet", on_hub("defaults", EthernetSetup())),
            rest=10, stream_cost=True),
    Subject("bird-static", "BIRD, static routes",
            timers(BFD, peers.bird_static, 0.5, 1, 2, 3.3, 5, 10), "bird", "bird2",
            kinds=KINDS, places=HUB_PLACES, stream_cost=True, patience=0.3),
    replace(ethernet("ethernet-unguarded", "btdd, ethernet, no guard",
                     on_hub(f"{SHORT_HOLD}, guard = no", replace(QUICK, node={"guard": "no"}))),
            stream_cost=True),
    scheduled("fast", "btdd fast, scheduled", "fast"),
    Subject("fast-short-slot", "btdd fast, scheduled, short slots",
            [short_slot(*timing) for timing in ((50, 50), (100, 50), (200, 100), (500, 100))]),
    scheduled("classic", "btdd classic, scheduled", "classic"),
    wil6210("fast-wil6210", "btdd fast, wil6210", "fast"),
    wil6210("classic-wil6210", "btdd classic, wil6210", "classic"),
    Subject("babeld", "babeld", timers(HELLO, peers.babeld, 10, 20),
            "babeld", "babeld", patience=10),
    # bfdd refuses less than 10 ms. A blockage within five seconds of a return may take seconds.
    Subject("frr", "FRR, OSPF", timers(BFD, peers.frr_ospf, 10, 13, 20, fifo=False),
            str(peers.FRR / "ospf6d"), "frr", warm_up=5, rest=5, patience=10),
    # It calculates once a second, and renews an LSA at most every five. That takes three chains
    # at once, which two cores do not carry at 10 ms.
    Subject("bird-ospf", "BIRD, OSPF", timers(BFD, peers.bird_ospf, 20, 50),
            "bird", "bird2", warm_up=6, calm=1.2, rest=6, phase=1, patience=15, lanes=3),
]

VARIANTS = [replace(subject, idle=False) for subject in (
    *(ethernet(f"ethernet-{way}", f"btdd, ethernet, traffic {way} only",
               on_hub(SHORT_HOLD, QUICK, Traffic(only=way))) for way in ("eastward", "westward")),
    scaled("ethernet-prefixes", "btdd, ethernet, 1,000 prefixes",
           on_hub(SHORT_HOLD, replace(QUICK, prefixes=1000))),
    # One core cannot forward the stream at 39 hops, and a slower one would hide a longer outage.
    scaled("ethernet-long", "btdd, ethernet, 40 poles",
           on_hub(SHORT_HOLD, replace(QUICK, nodes=40), Traffic(middle=True))),
    # The base station leads these repairs. Its first link has no type III.
    replace(scaled("ethernet-foreign", "btdd, ethernet, 100,000 foreign routes",
                   on_hub(SHORT_HOLD, replace(QUICK, foreign_routes=100_000))),
            kinds=("I", "II"), places=(0,)),
    # One core forwards every packet at every hop, so four times the nodes get a quarter the rate.
    scheduled("long", "btdd fast, scheduled, 40 nodes", "fast", nodes=40, traffic=Traffic(2000)),
    scheduled("fade", "btdd fast, scheduled, 20 ms fade", "fast", fade="20ms"),
)]
