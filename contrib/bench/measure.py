"""The measurements. Those that compare daemons see only the kernel, /proc and the stream."""
from __future__ import annotations

import os
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import host
from chain import BLOCKAGES, MAX_SPAN, NODES, Chain, Json, Stream, streaming
from lab import LabChain, LabSetup
from subjects import Setting, Subject

POLL = 0.025
RETURN_PATIENCE = 45
FALSE_ALARMS_MAX = 4  # between the runs of one chain; fewer are only counted

# Blockages alternate between two places that share no node, so one rests while the other is used.
PLACES = (1, 6)


@dataclass(frozen=True)
class Plan:
    build: Path
    runs: int  # of each type
    check: float  # seconds, once idle and once with traffic


class FalseAlarm(Exception):
    """The chain does not keep to its path although nothing is blocked."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass
class Spell:
    """A stretch of the stream."""

    settled: bool = False
    gap_us: int = 0
    lost: int = 0
    strayed: bool = False  # some packets left the original path


class Lane:
    """One chain under one stream."""

    def __init__(self, subject: Subject, chain: Chain, stream: Stream) -> None:
        self.subject, self.chain, self.stream = subject, chain, stream
        self.hops = len(chain.namespaces) - 1
        self.missing = 0
        self.rested = dict.fromkeys(PLACES, 0.0)
        self.false_alarms = 0

    def watch(self, seconds: float) -> Spell:
        time.sleep(seconds)
        window = self.stream.look()
        lost, self.missing = window.missing - self.missing, window.missing
        return Spell(gap_us=window.gap_us, lost=lost,
                     strayed=window.hops_min < self.hops or window.hops_max > self.hops)

    def settle(self, original: bool, calm: float, patience: float) -> Spell:
        """Waits until packets have kept to the original path, or a detour, without loss."""
        spell, before = Spell(), self.missing
        start = since = time.monotonic()
        while not spell.settled and since < start + patience:
            time.sleep(POLL)
            window = self.stream.look()
            on_course = (window.hops_min == window.hops_max == self.hops if original
                         else 0 < window.hops_max < self.hops)
            if not on_course or window.missing != self.missing or window.silence_us > POLL * 5e5:
                since = time.monotonic()
            self.missing = window.missing
            spell.gap_us = max(spell.gap_us, window.gap_us)
            spell.settled = time.monotonic() - since >= calm
        spell.lost = self.missing - before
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
            if not pause.strayed and not pause.lost:
                break
            self.false_alarms += 1
            if self.false_alarms > FALSE_ALARMS_MAX:
                raise FalseAlarm(f"{self.false_alarms} false alarms between runs")
            self.come_back(subject.calm)

        k = place + (self.hops + 1 - NODES) // 2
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
                "lost": repair.lost, "return_gap_us": back.gap_us, "return_lost": back.lost,
                "return_us": round(waited * 1e6), "steps": steps}

    def run_all(self, kinds: list[str]) -> list[Json]:
        runs = []
        for i, kind in enumerate(kinds):
            runs.append(self.run(kind, PLACES[i % len(PLACES)]))
            if self.subject.lanes > 1:  # slow enough to look hung
                say(f"  {i + 1} of a chain's {len(kinds)} runs")
        return runs


def idle_cost(chain: Chain, seconds: float) -> Json:
    """The mean of the nodes that have all six neighbours, with no traffic."""
    inner = slice(MAX_SPAN, -MAX_SPAN)
    namespaces = chain.namespaces[inner]
    pids = [pid for node in chain.pids[inner] for pid in node]

    def counts() -> list[float]:
        return [time.monotonic(), host.cpu_seconds(pids), host.cpu_seconds(chain.emulator_pids),
                sum(netns.packets_sent() for netns in namespaces)]

    before = counts()
    time.sleep(seconds)
    elapsed, cpu, emulator, packets = (new - old for new, old in zip(counts(), before))
    nodes = len(namespaces)
    return {"cpu_percent": round(100 * cpu / elapsed / nodes, 3),
            "emulator_cpu_percent": round(100 * emulator / elapsed, 2),
            "packets_per_s": round(packets / elapsed / nodes, 1),
            "pss_kib": host.memory_kib(pids, "Pss") // nodes,
            "private_kib": host.memory_kib(pids, "Private_Clean", "Private_Dirty") // nodes}


def warm_up(subject: Subject, chain: Chain, stream: Stream) -> Lane:
    lane = Lane(subject, chain, stream)
    if not lane.settle(True, subject.warm_up, subject.patience + 3).settled:
        raise FalseAlarm("never kept to the original path")
    return lane


def prove(subject: Subject, chain: Chain, plan: Plan) -> Json:
    """Measures the chain at rest, and raises FalseAlarm if a route changes or a packet is lost."""
    def no_changes(watch: host.RouteWatch, when: str) -> None:
        if changes := watch.finish():
            raise FalseAlarm(f"{changes} route changes {when}")

    with streaming(plan.build, chain, subject.traffic) as stream:
        lane = warm_up(subject, chain, stream)
        watch = host.RouteWatch(chain.namespaces)
        spell = lane.watch(plan.check)
    no_changes(watch, "under traffic")
    if spell.lost or spell.strayed:
        raise FalseAlarm(f"{spell.lost} packets lost")
    watch = host.RouteWatch(chain.namespaces)
    idle = idle_cost(chain, plan.check)
    no_changes(watch, "while idle")
    return {"idle": idle, "undisturbed_gap_us": spell.gap_us}


def measure_setting(subject: Subject, setting: Setting, plan: Plan) -> Json:
    # Each type comes twice in a row, and so at both places.
    pairs = [[kind] * min(2, plan.runs - done) for done in range(0, plan.runs, 2)
             for kind in BLOCKAGES]

    with ExitStack() as cleanup:
        chains = [setting.start(cleanup, plan.build)]
        result = prove(subject, chains[0], plan)
        chains += [setting.start(cleanup, plan.build) for _ in pairs[1:subject.lanes]]

        def work(index: int) -> tuple[list[Json], int]:
            with streaming(plan.build, chains[index], subject.traffic) as stream:
                lane = warm_up(subject, chains[index], stream)
                return lane.run_all(sum(pairs[index::len(chains)], [])), lane.false_alarms

        with ThreadPoolExecutor(len(chains)) as pool:
            shares = list(pool.map(work, range(len(chains))))
    return {**result, "runs": [run for runs, _ in shares for run in runs],
            "false_alarms": sum(alarms for _, alarms in shares)}


def outages(subject: Subject, plan: Plan) -> Json:
    """The subject at its fastest setting that holds. Without one, the row has no "setting"."""
    row: Json = {"name": subject.name, "title": subject.title, "rejected": []}
    if subject.package:
        row["version"] = host.run("dpkg-query", "-W", "-f", "${Version}", subject.package)
    for setting in subject.settings:
        say(f"{subject.title}: {setting.label}")
        load = host.LoadWatch()
        try:
            return {**row, "setting": setting.label, **measure_setting(subject, setting, plan),
                    "stolen_percent": load.stolen_percent()}
        except (FalseAlarm, host.Failure) as cause:
            say(f"  rejected: {cause}")
            row["rejected"].append({"setting": setting.label, "cause": str(cause),
                                    "stolen_percent": load.stolen_percent()})
    return row


def throughput(plan: Plan) -> list[Json]:
    """A saturated chain. Probing every 2 ms shows that the measurement can see a cost."""
    size, rows = 1400, []
    for label, interval in ("none", "60s"), ("default", "200ms"), ("100 times the default", "2ms"):
        say(f"Throughput with probing: {label}")
        setup = LabSetup({"probe_interval": interval}, capacity=20)  # far below the CPU's limit
        with ExitStack() as cleanup:
            chain = LabChain(cleanup, plan.build, setup)
            stream = cleanup.enter_context(streaming(plan.build, chain, size=size))
            time.sleep(1.5)  # fills the first queue
            first = stream.look()
            time.sleep(plan.check)
            last = stream.look()
        rows.append({"probing": label, "probe_interval": interval,
                     "mbit_per_s": round(8 * size * last.received / (last.at_us - first.at_us), 3)})
    return rows


def busy(plan: Plan, seconds: float) -> Json:
    """btdd as btd-lab runs it by default, under traffic, while a spinner keeps each core busy."""
    say(f"Watching for false switches for {seconds:g} s")
    with ExitStack() as cleanup:
        chain = LabChain(cleanup, plan.build, LabSetup({}))
        stream = cleanup.enter_context(streaming(plan.build, chain))
        lane = warm_up(Subject("busy", "", []), chain, stream)
        for _ in os.sched_getaffinity(0):
            spinner = subprocess.Popen([sys.executable, "-c", "while True: pass"])
            cleanup.callback(spinner.wait)
            cleanup.callback(spinner.kill)

        def counters() -> dict[str, int]:
            nodes = [chain.ask(node, "status")["counters"] for node in range(NODES)]
            return {name: sum(node[name] for node in nodes)
                    for name in ("switches", "detections", "false_alarms")}

        before, load, watch = counters(), host.LoadWatch(), host.RouteWatch(chain.namespaces)
        spell = lane.watch(seconds)
        used, stolen = load.busy_percent(), load.stolen_percent()
        changes, after = watch.finish(), counters()
    return {"duration_us": round(seconds * 1e6), "busy_percent": used, "stolen_percent": stolen,
            "route_changes": changes, "lost": spell.lost, "gap_us": spell.gap_us,
            **{name: after[name] - before[name] for name in after}}
