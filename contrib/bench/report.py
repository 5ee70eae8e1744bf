"""Turns results into Markdown tables, and holds them against the targets."""
from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from chain import BLOCKAGES, Json
from subjects import COMPARED

STEPS = ("detect", "tell", "probe", "decide", "route", "steer", "recovery")
LOSSLESS = (  # the event, its row, and the key that counts its loss
    ("A 20 ms fade", "fade", "lost"),
    ("The return after a fade", "fade", "return_lost"),
    ("A return, `scheduled`,", "fast", "return_lost"),
    ("A return, `wil6210`,", "fast-wil6210", "return_lost"),
    ("A return, `ethernet`,", "ethernet", "return_lost"),
    ("A return on 40 nodes", "long", "return_lost"),
)

Target = tuple[str, str, bool]  # what was asked, what was measured, and whether that meets it


def percentile(values: Sequence[float], share: float) -> float:
    """By nearest rank, so always a value that was measured."""
    return sorted(values)[math.ceil(share * len(values)) - 1]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 1 else f"{value:.2f}"


def table(titles: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    rule = ["---" if i < text_columns else "--:" for i in range(len(titles))]
    lines = [f"| {' | '.join(map(str, row))} |\n" for row in rows]
    return f"| {' | '.join(titles)} |\n|{'|'.join(rule)}|\n{''.join(lines)}" if lines else ""


def measured(results: Json) -> dict[str, Json]:
    return {row["name"]: row for row in results["rows"] if "setting" in row}


def compared(results: Json) -> list[Json]:
    rows = measured(results)
    return [rows[subject.name] for subject in COMPARED if subject.name in rows]


def repairs(row: Json, kind: str | None = None) -> list[Json]:
    return [run for run in row["runs"] if run["repaired"] and kind in (None, run["type"])]


def outages_ms(row: Json, kind: str | None = None) -> list[float]:
    return [run["outage_us"] / 1000 for run in repairs(row, kind)]


def repairs_all(row: Json) -> bool:
    return len(repairs(row)) == len(row["runs"])


def spread(row: Json, kind: str | None = None) -> str:
    values = outages_ms(row, kind)
    failed = sum(not run["repaired"] and kind in (None, run["type"]) for run in row["runs"])
    if not values:
        return "not repaired"
    text = " / ".join(map(figure, (median(values), percentile(values, 0.95), max(values))))
    return f"{text} ({failed} not repaired)" if failed else text


def lossless(row: Json, key: str) -> int:
    return sum(run[key] <= 0 for run in repairs(row))


def outage_table(rows: Iterable[Json]) -> str:
    return table(["Outage in ms: median / 95th percentile / worst", "Setting", *BLOCKAGES, "All"],
                 ([row["title"], row["setting"], *(spread(row, kind) for kind in BLOCKAGES),
                   spread(row)] for row in rows), 2)


def loss_table(rows: Iterable[Json]) -> str:
    def cells(row: Json) -> list[object]:
        lost = [run["lost"] for run in repairs(row)]
        return [row["title"], f"{median(lost):,.0f} / {max(lost):,}",
                f"{lossless(row, 'lost')} of {len(lost)}",
                f"{lossless(row, 'return_lost')} of {len(lost)}", row["false_alarms"],
                figure(row["undisturbed_gap_us"] / 1000), f"{row['stolen_percent']:.1f}"]

    return table(["Packets", "Lost in a repair: median / worst", "Repairs without loss",
                  "Returns without loss", "False alarms between runs",
                  "Longest gap undisturbed, ms", "CPU taken by the host, %"],
                 (cells(row) for row in rows if repairs(row)))


def idle_table(rows: Iterable[Json]) -> str:
    return table(["An idle node", "CPU, % of a core", "PSS, KiB", "Private, KiB",
                  "Control packets sent a second"],
                 ([row["title"], figure(row["idle"]["cpu_percent"]), f"{row['idle']['pss_kib']:,}",
                   f"{row['idle']['private_kib']:,}", figure(row["idle"]["packets_per_s"])]
                  for row in rows))


def steps_table(rows: Iterable[Json]) -> str:
    def cell(row: Json, step: str) -> str:
        times = [run["steps"][f"{step}_us"] for run in repairs(row) if f"{step}_us" in run["steps"]]
        return f"{median(times):,.0f}" if times else ""

    return table(["Median µs from t0", *STEPS],
                 ([row["title"], *(cell(row, step) for step in STEPS)] for row in rows
                  if any(run["steps"] for run in repairs(row))))


def quickest_wil6210(rows: dict[str, Json], cpu_percent: float) -> Json | None:
    """Of the settings that repair everything with no more CPU than this, if there are any."""
    ranked = sorted(
        (row for name, row in rows.items() if name.startswith("fast-wil6210") and repairs(row)),
        key=lambda row: (not repairs_all(row), row["idle"]["cpu_percent"] > cpu_percent,
                         median(outages_ms(row))))
    return ranked[0] if ranked else None


def peer_targets(rows: dict[str, Json]) -> Iterator[Target]:
    """Against the best peer that repairs everything, and against a quicker one that does not."""
    peers = sorted((row for row in rows.values() if "version" in row and repairs(row)),
                   key=lambda row: median(outages_ms(row)))
    for peer in peers:
        theirs = median(outages_ms(peer))
        whose = "the best peer's" if repairs_all(peer) else "that of a peer that repairs less"
        if fast := rows.get("fast"):
            ours = median(outages_ms(fast))
            yield (f"`scheduled`: median at most a fifth of {whose}",
                   f"{figure(ours)} ms; {peer['title']}: {figure(theirs)} ms", 5 * ours <= theirs)
        their_cpu = peer["idle"]["cpu_percent"]
        if plain := quickest_wil6210(rows, their_cpu):
            ours, cpu = median(outages_ms(plain)), plain["idle"]["cpu_percent"]
            yield (f"`wil6210`: median below {whose}, at no more CPU",
                   f"{figure(ours)} ms at {figure(cpu)} % ({plain['setting']}); "
                   f"{peer['title']}: {figure(theirs)} ms at {figure(their_cpu)} %",
                   repairs_all(plain) and ours < theirs and cpu <= their_cpu)
        if repairs_all(peer):
            return


def fast_targets(fast: Json, rows: dict[str, Json]) -> Iterator[Target]:
    middle, high = median(outages_ms(fast)), percentile(outages_ms(fast), 0.95)
    yield ("`scheduled`: median at most 6 ms, 95th percentile at most 10 ms",
           f"{figure(middle)} ms, {figure(high)} ms",
           repairs_all(fast) and middle <= 6 and high <= 10)
    if long := rows.get("long"):
        ratio = median(outages_ms(long)) / middle
        yield "40 nodes: median within 1.5 times that of 10", f"{ratio:.2f} times", ratio <= 1.5
    cpu, pss = fast["idle"]["cpu_percent"], fast["idle"]["pss_kib"]
    yield "Idle, `scheduled`: at most 0.5 % of a core", f"{figure(cpu)} %", cpu <= 0.5
    if birds := [row["idle"]["pss_kib"] for name, row in rows.items() if name.startswith("bird")]:
        yield ("Idle, `scheduled`: no more PSS than BIRD", f"{pss:,} KiB; BIRD: {min(birds):,} KiB",
               pss <= min(birds))


def targets(results: Json) -> Iterator[Target]:
    """Those for which the rows were measured."""
    rows = {name: row for name, row in measured(results).items() if repairs(row)}
    if "fast" in rows:
        yield from fast_targets(rows["fast"], rows)
    yield from peer_targets(rows)
    for what, name, key in LOSSLESS:
        if row := rows.get(name):
            good, runs = lossless(row, key), len(row["runs"])
            yield (f"{what} loses no packet in 95 % of runs", f"{good} of {runs}",
                   100 * good >= 95 * runs)
    if rates := results.get("throughput"):
        share = 100 * (1 - rates[1]["mbit_per_s"] / rates[0]["mbit_per_s"])
        yield "Background probing costs at most 1 % of throughput", f"{share:.2f} %", share <= 1
    if busy := results.get("busy"):
        yield ("No false switch in 10 minutes with all cores busy",
               f"{busy['switches']} switches, {busy['route_changes']} route changes and "
               f"{busy['lost']} packets lost in {busy['duration_us'] / 6e7:.3g} minutes, "
               f"{busy['busy_percent']:g} % busy",
               not busy["switches"] and not busy["route_changes"] and busy["duration_us"] >= 6e8)


def render(results: Json) -> str:
    rows = list(measured(results).values())
    parts = [
        f"Emulated on {results['machine']}.\n",
        outage_table(rows),
        loss_table(rows),
        idle_table(compared(results)),
        steps_table(rows),
        table(["Did not hold", "Setting", "Cause", "CPU taken by the host, %"],
              ([row["title"], rejected["setting"], " ".join(rejected["cause"].split()),
                f"{rejected['stolen_percent']:.1f}"]
               for row in results["rows"] for rejected in row["rejected"]), 3),
        table(["Background probing", "`probe_interval`", "Mbit/s, both ways together"],
              ([rate["probing"], rate["probe_interval"], f"{rate['mbit_per_s']:.2f}"]
               for rate in results.get("throughput", [])), 2),
        table(["Target", "Measured", "Verdict"],
              ([asked, found, "met" if met else "**missed**"]
               for asked, found, met in targets(results)), 3),
    ]
    return "\n".join(part for part in parts if part)
