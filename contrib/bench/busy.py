"""Watches three streets for false alarms, while a spinner keeps each core busy."""
from __future__ import annotations

import os
import subprocess
import sys
import time
from contextlib import ExitStack

import host
from chain import Json
from ethernet import EthernetChain, EthernetSetup, StaticChain
from lane import Lane, warmed_up
from measure import Plan
from pauses import pausing
from subjects import WATCHED

# The title, the keys of [node], and whether the links pause.
STREETS: list[tuple[str, dict[str, str], bool]] = [
    ("real-time priority", {}, False),
    ("`priority = 0`", {"priority": "0"}, False),
    ("links that pause", {}, True),
]


def watch(lanes: dict[str, Lane], seconds: float) -> list[Json]:
    routes = [host.RouteWatch(lane.chain.namespaces) for lane in lanes.values()]
    before = [lane.stream.look() for lane in lanes.values()]
    time.sleep(seconds)
    after = [lane.stream.look() for lane in lanes.values()]
    return [{"title": title, "received": last.received, "lost": last.missing - first.missing,
             "duplicated": last.duplicated, "reordered": last.reordered,
             "diverted": last.diverted, "route_changes": changes.finish(),
             "detour_us": last.detour_us, "gap_us": last.gap_us, "silence_us": last.silence_us,
             "delayed": last.delayed, "delay_us": last.delay_us}
            for title, first, last, changes in zip(lanes, before, after, routes)]


def controls(plan: Plan) -> list[Json]:
    """Shows what the pauses do to the stream where there is no daemon."""
    with ExitStack() as cleanup:
        chain = StaticChain(cleanup)
        lane = cleanup.enter_context(warmed_up(plan.build, WATCHED, chain))
        steady = watch({"static routes": lane}, plan.check)
        with pausing(chain):
            paused = watch({"static routes, links that pause": lane}, plan.check)
    return steady + paused


def measure(plan: Plan, seconds: float) -> Json:
    host.say(f"Watching for false alarms for {seconds:g} s")
    result: Json = {"duration_us": round(seconds * 1e6), "controls": controls(plan)}
    with ExitStack() as cleanup:
        lanes = {}
        chains = [EthernetChain(cleanup, plan.build, EthernetSetup(node=keys))
                  for _, keys, _ in STREETS]
        for (title, _, _), chain in zip(STREETS, chains):
            lanes[title] = cleanup.enter_context(warmed_up(plan.build, WATCHED, chain))
        for (_, _, pauses), chain in zip(STREETS, chains):
            if pauses:
                cleanup.enter_context(pausing(chain))
        for core in os.sched_getaffinity(0):
            spinner = subprocess.Popen([sys.executable, "-c", "while True: pass"])
            cleanup.callback(spinner.wait)
            cleanup.callback(spinner.kill)
            os.sched_setaffinity(spinner.pid, {core})
        load = host.LoadWatch()
        result |= {"streets": watch(lanes, seconds), "busy_percent": load.busy_percent(),
                   "stolen_percent": load.stolen_percent()}
        for street, chain in zip(result["streets"], chains):
            street["stall_us"] = chain.longest_stall_us()
    return result
