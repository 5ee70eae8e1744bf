"""One chain under one stream, and the blockages that it is put through."""
from __future__ import annotations

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from chain import BLOCKAGES, NODES, POWER_CUT, Chain, Json, Stream, Traffic, Window, streaming
from host import RouteWatch, say
from subjects import Subject

POLL = 0.025
RETURN_PATIENCE = 45
FALSE_ALARMS_MAX = 4  # between the runs of one chain; fewer are only counted


class FalseAlarm(Exception):
    """The chain does not keep to its path although nothing is blocked."""


@dataclass
class Spell:
    """A stretch of the stream."""

    settled: bool = False
    gap_us: int = 0
    received: int = 0
    lost: int = 0
    duplicated: int = 0
    reordered: int = 0
    diverted: int = 0
    moves: int = 0  # signs that the routes have changed


class Lane:
    """On the hub, btdd's guard diverts packets before a route changes, and on a false alarm with
    no change at all. So there the next hops show where the path lies, and elsewhere the packets."""

    def __init__(self, subject: Subject, chain: Chain, stream: Stream) -> None:
        self.subject, self.chain, self.stream = subject, chain, stream
        self.next_hops = RouteWatch(chain.namespaces if subject.on_hub else [],
                                    RouteWatch.NEXT_HOPS)
        self.missing = 0
        self.rested = dict.fromkeys(subject.places, 0.0)
        self.false_alarms = 0
        self.undisturbed = Spell()  # all the time in which nothing was blocked or returning

    def _extend(self, spell: Spell) -> Window:
        window = self.stream.look()
        spell.gap_us = max(spell.gap_us, window.gap_us)
        spell.received += window.received
        spell.lost += window.missing - self.missing
        spell.duplicated += window.duplicated
        spell.reordered += window.reordered
        spell.diverted += window.diverted
        spell.moves += self.next_hops.changes() if self.subject.on_hub else window.diverted
        self.missing = window.missing
        return window

    def watch(self, seconds: float) -> Spell:
        time.sleep(seconds)
        spell = Spell()
        self._extend(spell)
        self.undisturbed.received += spell.received
        self.undisturbed.diverted += spell.diverted
        return spell

    def settle(self, original: bool, calm: float, patience: float) -> Spell:
        """Waits until packets and routes keep to the original path, or a detour, without loss."""
        spell, hops = Spell(), self.stream.hops
        start = since = time.monotonic()
        while not spell.settled and since < start + patience:
            time.sleep(POLL)
            lost, moves = spell.lost, spell.moves
            window = self._extend(spell)
            still = spell.moves == moves
            if original:
                on_course = still and 2 * window.diverted < window.received
            else:
                on_course = (0 < window.hops_max < hops and spell.moves > 0
                             and (still or not self.subject.on_hub))
            if not on_course or spell.lost != lost or window.silence_us > POLL * 5e5:
                since = time.monotonic()
            spell.settled = time.monotonic() - since >= calm
        return spell

    def come_back(self, calm: float) -> Spell:
        spell = self.settle(True, calm, RETURN_PATIENCE)
        if not spell.settled:
            raise FalseAlarm(f"not on the original path within {RETURN_PATIENCE} s")
        return spell

    def run(self, kind: str, place: int) -> Json:
        subject = self.subject
        while True:
            rest = max(self.rested[place] - time.monotonic(), 0)
            pause = self.watch(rest + random.uniform(0, subject.phase))
            if not pause.moves and pause.lost <= 0:
                break
            self.false_alarms += 1
            if self.false_alarms > FALSE_ALARMS_MAX:
                raise FalseAlarm(f"{self.false_alarms} false alarms between runs")
            self.come_back(subject.calm)

        k = place + (self.chain.hops + 1 - NODES) // 2
        if kind == POWER_CUT:
            self.chain.cut_power(k + 1)
        else:
            self.chain.block([(k + west, k + east) for west, east in BLOCKAGES[kind]])
        repair = self.settle(False, subject.calm, subject.patience)
        steps = self.chain.steps(k)
        self.chain.clear()
        cleared = time.monotonic()
        back = self.come_back(2 * POLL)
        waited = time.monotonic() - cleared
        self.rested[place] = time.monotonic() + subject.rest
        if not repair.settled:
            return {"type": kind, "k": k, "repaired": False}
        return {"type": kind, "k": k, "repaired": True, "outage_us": repair.gap_us,
                "lost": repair.lost, "duplicated": repair.duplicated,
                "reordered": repair.reordered, "return_gap_us": back.gap_us,
                "return_lost": back.lost, "return_us": round(waited * 1e6), "steps": steps}

    def run_all(self, kinds: list[str]) -> list[Json]:
        runs, places = [], self.subject.places
        for i, kind in enumerate(kinds):
            runs.append(self.run(kind, places[i % len(places)]))
            if self.subject.lanes > 1:  # slow enough to look hung
                say(f"  {i + 1} of a chain's {len(kinds)} runs")
        return runs


@contextmanager
def warmed_up(build: Path, subject: Subject, chain: Chain,
              traffic: Traffic = Traffic()) -> Iterator[Lane]:
    with streaming(build, chain, traffic) as stream:
        lane = Lane(subject, chain, stream)
        try:
            if not lane.settle(True, subject.warm_up, subject.patience + 3).settled:
                raise FalseAlarm("never kept to the original path")
            yield lane
        finally:
            lane.next_hops.finish()
