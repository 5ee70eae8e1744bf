"""The measurements. Those that compare daemons see only the kernel, /proc and the stream."""
from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import cost
import host
from chain import Chain, Json, Traffic, streaming
from host import say
from lab import LabChain, LabSetup
from lane import FalseAlarm, Lane, warmed_up
from subjects import Setting, Subject


@dataclass(frozen=True)
class Plan:
    build: Path
    runs: int  # of each type
    check: float  # seconds, once idle and once with traffic


def prove(subject: Subject, chain: Chain, traffic: Traffic, plan: Plan) -> tuple[Json, Lane]:
    """Measures the chain at rest, and raises FalseAlarm if a route changes or a packet is lost."""
    def no_changes(watch: host.RouteWatch, when: str) -> None:
        if changes := watch.finish():
            raise FalseAlarm(f"{changes} route changes {when}")

    with warmed_up(plan.build, subject, chain, traffic) as lane:
        watch = host.RouteWatch(chain.namespaces)
        spell = lane.watch(plan.check)
        no_changes(watch, "under traffic")
    if spell.lost > 0 or spell.moves:
        raise FalseAlarm(f"{spell.lost} packets lost, and {spell.diverted} diverted")
    if spell.received < 0.95 * plan.check * traffic.packets_per_s:
        raise host.Failure(f"only {spell.received / plan.check:.0f} packets a second got through")
    result: Json = {"undisturbed_gap_us": spell.gap_us}
    if subject.idle:
        watch = host.RouteWatch(chain.namespaces)
        result["idle"] = cost.idle(chain, plan.check)
        no_changes(watch, "while idle")
    if subject.stream_cost:
        result["under_stream"] = cost.under_stream(plan.build, chain, plan.check)
    return result, lane


def measure_setting(subject: Subject, setting: Setting, plan: Plan) -> Json:
    # Each type comes several times in a row, and so at every place.
    places = len(subject.places)
    groups = [[kind] * min(places, plan.runs - done) for done in range(0, plan.runs, places)
              for kind in subject.kinds]

    with ExitStack() as cleanup:
        chains = [setting.start(cleanup, plan.build)]
        result, first = prove(subject, chains[0], setting.traffic, plan)
        chains += [setting.start(cleanup, plan.build) for _ in groups[1:subject.lanes]]

        def work(index: int) -> tuple[list[Json], Lane]:
            with warmed_up(plan.build, subject, chains[index], setting.traffic) as lane:
                return lane.run_all(sum(groups[index::len(chains)], [])), lane

        with ThreadPoolExecutor(len(chains)) as pool:
            shares = list(pool.map(work, range(len(chains))))
    lanes = [first, *(lane for _, lane in shares)]
    return {**result, "runs": [run for runs, _ in shares for run in runs],
            "false_alarms": sum(lane.false_alarms for lane in lanes),
            "undisturbed_packets": sum(lane.undisturbed.received for lane in lanes),
            "undisturbed_diverted": sum(lane.undisturbed.diverted for lane in lanes)}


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
            stream = cleanup.enter_context(streaming(plan.build, chain, Traffic(size=size)))
            time.sleep(1.5)  # fills the first queue
            first = stream.look()
            time.sleep(plan.check)
            last = stream.look()
        rows.append({"probing": label, "probe_interval": interval,
                     "mbit_per_s": round(8 * size * last.received / (last.at_us - first.at_us), 3)})
    return rows
