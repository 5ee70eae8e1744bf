"""Turns results into Markdown tables, and holds them against the targets."""
from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from chain import KINDS, LINK_TYPES, POWER_CUT, Json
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
ONE_WAY = (("Eastward only", "ethernet-eastward"), ("Westward only", "ethernet-westward"))
SCALES = (("1,000 prefixes", "ethernet-prefixes"), ("40 poles", "ethernet-long"),
          ("100,000 foreign routes", "ethernet-foreign"))
LOADS = (("Small UDP packets a second", "udp_packets_per_s"), ("TCP, Mbit/s", "tcp_mbit_per_s"))
LASTING_US = 100_000  # a detour that outlasts the time between two pauses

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


def runs_of(row: Json, *kinds: str) -> list[Json]:
    """Of every kind, if none is named."""
    return [run for run in row["runs"] if not kinds or run["type"] in kinds]


def repairs(row: Json, *kinds: str) -> list[Json]:
    return [run for run in runs_of(row, *kinds) if run["repaired"]]


def outages_ms(row: Json, *kinds: str) -> list[float]:
    return [run["outage_us"] / 1000 for run in repairs(row, *kinds)]


def repairs_all(row: Json, *kinds: str) -> bool:
    return all(run["repaired"] for run in runs_of(row, *kinds))


def spread(row: Json, *kinds: str) -> str:
    values = outages_ms(row, *kinds)
    failed = len(runs_of(row, *kinds)) - len(values)
    if not values:
        return "not repaired" if failed else ""
    text = " / ".join(map(figure, (median(values), percentile(values, 0.95), max(values))))
    return f"{text} ({failed} not repaired)" if failed else text


def lossless(row: Json, key: str) -> int:
    return sum(run[key] <= 0 for run in repairs(row))


def outage_table(rows: Iterable[Json]) -> str:
    return table(["Outage in ms: median / 95th percentile / worst", "Setting", "I to III", *KINDS],
                 ([row["title"], row["setting"], spread(row, *LINK_TYPES),
                   *(spread(row, kind) for kind in KINDS)] for row in rows), 2)


def loss_table(rows: Iterable[Json]) -> str:
    def cells(row: Json) -> list[object]:
        lost = [run["lost"] for run in repairs(row)]
        return [row["title"], f"{median(lost):,.0f} / {max(lost):,}",
                *(f"{sum(run.get(key, 0) for run in repairs(row)):,}"
                  for key in ("duplicated", "reordered")),
                f"{lossless(row, 'lost')} of {len(lost)}",
                f"{lossless(row, 'return_lost')} of {len(lost)}", row["false_alarms"],
                f"{row['undisturbed_diverted']:,} of {row['undisturbed_packets']:,}"
                if "undisturbed_packets" in row else "",
                figure(row["undisturbed_gap_us"] / 1000), f"{row['stolen_percent']:.1f}"]

    return table(["Packets", "Lost in a repair: median / worst", "Duplicated in all repairs",
                  "Reordered in all repairs", "Repairs without loss", "Returns without loss",
                  "False alarms between runs", "Diverted undisturbed",
                  "Longest gap undisturbed, ms", "CPU taken by the host, %"],
                 (cells(row) for row in rows if repairs(row)))


def idle_table(rows: Iterable[Json]) -> str:
    return table(["An idle node", "CPU, % of a core", "PSS, KiB", "Private, KiB",
                  "Control packets sent a second"],
                 ([row["title"], figure(row["idle"]["cpu_percent"]), f"{row['idle']['pss_kib']:,}",
                   f"{row['idle']['private_kib']:,}", figure(row["idle"]["packets_per_s"])]
                  for row in rows))


def extent(values: Sequence[float]) -> str:
    return f"{figure(median(values))} ({figure(min(values))} to {figure(max(values))})"


def stream_cost_table(rows: Iterable[Json]) -> str:
    return table(["A node under the stream, % of a core", "Beyond static routes: median (range)",
                  "Of that, in the daemon", "Static routes"],
                 ([row["title"], extent(cost["rounds"]), figure(cost["daemon_cpu_percent"]),
                   figure(cost["static_cpu_percent"])]
                  for row in rows if (cost := row.get("under_stream"))))


def forwarding_table(rounds: Json) -> str:
    return table(["Forwarding: median (range)", *(title for title, _ in LOADS), "Route changes"],
                 ([title, *(extent([turn[key] for turn in rounds[name]]) for _, key in LOADS),
                   sum(turn["route_changes"] for turn in rounds[name])]
                  for title, name in (("btdd, ethernet", "btdd"),
                                      ("btdd, ethernet, no guard", "unguarded"),
                                      ("static routes", "static"))
                  if name in rounds))


def busy_table(busy: Json) -> str:
    counts = ("received", "lost", "duplicated", "reordered", "diverted", "delayed", "route_changes")
    streets = [("Busy cores", street) for street in busy.get("streets", [])]
    streets += [("Control", street) for street in busy.get("controls", [])]
    return table(["Nothing blocked", "Packets", "Lost", "Duplicated", "Reordered", "Diverted",
                  "Delayed by 1 ms", "Route changes", "Longest detour, ms", "Longest gap, ms",
                  "Longest delay, ms", "Longest stall of a daemon, ms"],
                 ([f"{kind}: {street['title']}", *(f"{street[key]:,}" for key in counts),
                   *(figure(street[key] / 1000) for key in ("detour_us", "gap_us", "delay_us")),
                   figure(street["stall_us"] / 1000) if "stall_us" in street else ""]
                  for kind, street in streets))


def poles_table(poles: Json) -> str:
    kinds: dict[str, list[Json]] = {}
    for change in poles.get("changes", []):
        kinds.setdefault(change["kind"], []).append(change)
    return table(["Changing the poles", "Times", "Packets", "Lost", "Longest gap, ms"],
                 ([kind, len(changes),
                   *(f"{sum(change[key] for change in changes):,}" for key in ("received", "lost")),
                   figure(max(change["gap_us"] for change in changes) / 1000)]
                  for kind, changes in kinds.items()))


def steps_table(rows: Iterable[Json]) -> str:
    def cell(row: Json, step: str) -> str:
        times = [run["steps"][f"{step}_us"] for run in repairs(row) if f"{step}_us" in run["steps"]]
        return f"{median(times):,.0f}" if times else ""

    return table(["Median µs from t0", *STEPS],
                 ([row["title"], *(cell(row, step) for step in STEPS)] for row in rows
                  if any(run["steps"] for run in repairs(row))))


def outage_ms(row: Json, kinds: Sequence[str], share: float | None = None) -> float:
    """The median or a percentile. One blockage that was not repaired makes it endless."""
    values = outages_ms(row, *kinds)
    if not values or not repairs_all(row, *kinds):
        return math.inf
    return median(values) if share is None else percentile(values, share)


def outage_targets(what: str, row: Json, bird_ms: float) -> Iterator[Target]:
    """Each against BIRD's median for types I to III."""
    for asked, ours, limit in (
            ("I to III: median at most half of BIRD's", outage_ms(row, LINK_TYPES), bird_ms / 2),
            ("I to III: 95th percentile at most BIRD's median", outage_ms(row, LINK_TYPES, 0.95),
             bird_ms),
            ("IV: median at most BIRD's for I to III", outage_ms(row, ["IV"]), bird_ms),
            ("power cut: median at most BIRD's for I to III", outage_ms(row, [POWER_CUT]),
             bird_ms)):
        yield f"{what}, {asked}", f"{ours:.2f} ms; BIRD: {bird_ms:.2f} ms", ours <= limit


def cost_targets(ours: Json, bird: Json) -> Iterator[Target]:
    for asked, key, share in (("Idle CPU: at most a fifth of BIRD's", "idle", 1 / 5),
                              ("CPU under the stream: at most BIRD's", "under_stream", 1)):
        if key in ours and key in bird:
            cpu, theirs = ours[key]["cpu_percent"], bird[key]["cpu_percent"]
            yield asked, f"{cpu:.2f} %; BIRD: {theirs:.2f} %", cpu <= share * theirs
    pss, theirs = ours["idle"]["pss_kib"], bird["idle"]["pss_kib"]
    yield "No more PSS than BIRD", f"{pss:,} KiB; BIRD: {theirs:,} KiB", pss <= theirs


def bird_targets(bird: Json, rows: dict[str, Json]) -> Iterator[Target]:
    bird_ms = median(outages_ms(bird, *LINK_TYPES))
    for what, name in ("`ethernet`", "ethernet"), *ONE_WAY:
        if name in rows:
            yield from outage_targets(what, rows[name], bird_ms)
    if "ethernet" in rows:
        yield from cost_targets(rows["ethernet"], bird)
    if row := rows.get("fast-short-slot"):
        ours = outage_ms(row, LINK_TYPES)
        yield ("`scheduled`, shortest slot, I to III: median below BIRD's",
               f"{ours:.2f} ms ({row['setting']}); BIRD: {bird_ms:.2f} ms", ours < bird_ms)


def scale_targets(rows: dict[str, Json]) -> Iterator[Target]:
    for what, name, plain in (*((what, name, "ethernet") for what, name in SCALES),
                              ("`scheduled`, 40 nodes", "long", "fast")):
        if name in rows and plain in rows:
            ours, base = outage_ms(rows[name], LINK_TYPES), outage_ms(rows[plain], LINK_TYPES)
            yield (f"{what}, I to III: median within 1.5 times",
                   f"{ours:.2f} ms, {ours / base:.2f} times ({rows[name]['setting']})",
                   ours <= 1.5 * base < math.inf)


def forwarding_targets(rounds: Json) -> Iterator[Target]:
    for title, key in LOADS:
        shares = [100 * ours[key] / plain[key]
                  for ours, plain in zip(rounds["btdd"], rounds["static"])]
        yield (f"{title}: at least 95 % of static routes",
               f"{median(shares):.1f} %; the middle half of {len(shares)} rounds: "
               f"{percentile(shares, 0.25):.0f} to {percentile(shares, 0.75):.0f} %",
               median(shares) >= 95)


def busy_targets(busy: Json) -> Iterator[Target]:
    for street in busy.get("streets", []):
        yield (f"10 minutes of busy cores, {street['title']}: no loss, no detour over "
               f"{LASTING_US // 1000} ms",
               f"{street['lost']:,} lost, longest detour {figure(street['detour_us'] / 1000)} ms, "
               f"in {busy['duration_us'] / 6e7:.3g} minutes, {busy['busy_percent']:g} % busy",
               # A loss shows only once a later packet arrives, so the stream must still run.
               street["lost"] <= 0 and max(street["detour_us"], street["silence_us"]) <= LASTING_US
               and busy["duration_us"] >= 6e8)


def spread_ms(runs: Sequence[Json], key: str, served: bool = True) -> str:
    """The median and the longest."""
    if not runs:
        return "not measured"
    if served and not all(run["served"] for run in runs):
        return "not restored"
    values = [run[key] / 1000 for run in runs]
    return f"{figure(median(values))} / {figure(max(values))}"


def by_type(row: Json, kind: str) -> list[Json]:
    return [run for run in row["blockages"] if run["type"] == kind]


def skipped_table(row: Json) -> str:
    return table(["Blockage", "Runs", "Transit, median / max, ms", "The skipped pole's customers",
                  "The same, first time", "Lost on the returns"],
                 ([kind, len(runs), spread_ms(runs, "transit_us", served=False),
                   spread_ms(runs, "customers_us"),
                   spread_ms([run for run in runs if run["first"]], "customers_us"),
                   sum(run["return_lost"] for run in runs)]
                  for kind in KINDS if row and (runs := by_type(row, kind))))


def skipped_targets(row: Json) -> Iterator[Target]:
    blockages, drains = row["blockages"], row["drains"]
    first = [run for run in blockages if run["first"]]
    for when, runs in ("", blockages), (", the first time", first):
        ratios = [run["customers_us"] / run["transit_us"] for run in runs]
        good = sum(run["served"] and ratio <= 2 for run, ratio in zip(runs, ratios))
        yield (f"A skipped pole's customers{when}: outage at most twice the transit traffic's",
               f"in {good} of {len(runs)}; median {median(ratios):.1f} times, "
               f"at most {max(ratios):.1f}", good == len(runs))
    for what, losses in (("a drain", [run["lost"] for run in drains]),
                         ("a return", [run["return_lost"] for run in blockages + drains])):
        yield (f"Customers lose no packet on {what}", f"{sum(losses):,} in {len(losses)} runs",
               not any(losses))


def exit_runs(row: Json) -> Iterator[tuple[str, list[Json], list[Json]]]:
    """Each event, with btdd's runs and babeld's."""
    for event in dict.fromkeys(run["event"] for run in row.get("runs", [])):
        runs = [run for run in row["runs"] if run["event"] == event]
        ours, theirs = ([run for run in runs if run["daemon"] == name]
                        for name in ("btdd", "babeld"))
        yield event, ours, theirs


def exits_table(row: Json) -> str:
    return table(["Exits at both ends", "Runs", "Worst customer with btdd, median / max, ms",
                  "With babeld"],
                 ([event, max(len(ours), len(theirs)), spread_ms(ours, "outage_us"),
                   spread_ms(theirs, "outage_us")] for event, ours, theirs in exit_runs(row)))


def exits_targets(row: Json) -> Iterator[Target]:
    for failure in row.get("failures", []):
        yield f"Exits: {failure['daemon']} runs", " ".join(failure["cause"].split()), False
    for event, *both in exit_runs(row):
        ours, theirs = ([run["outage_us"] for run in runs] for runs in both)
        if ours and theirs:
            yield (f"Exits, {event}: every customer back within 20 ms, median below babeld's",
                   " against ".join(spread_ms(runs, "outage_us") for runs in both),
                   max(ours) <= 20_000 and median(ours) < median(theirs))


def targets(results: Json) -> Iterator[Target]:
    """Those for which the rows were measured."""
    rows = measured(results)
    for row in results["rows"]:
        if row["name"] not in rows:
            yield f"{row['title']}: a setting holds", "none did", False
    if "bird-static" in rows and repairs(rows["bird-static"], *LINK_TYPES):
        yield from bird_targets(rows["bird-static"], rows)
    if rounds := results.get("forwarding"):
        yield from forwarding_targets(rounds)
    yield from busy_targets(results.get("busy", {}))
    yield from scale_targets(rows)
    if "skipped" in results:
        yield from skipped_targets(results["skipped"])
    yield from exits_targets(results.get("exits", {}))
    if changes := results.get("poles", {}).get("changes"):
        missing = sum(change["lost"] for change in changes)
        yield ("Adding or removing a pole: no packet lost",
               f"{missing} in {len(changes)} changes", missing == 0)
    if row := rows.get("fast-wil6210"):
        ours = outage_ms(row, KINDS)
        yield "`wil6210`, I to IV: median at most 6 ms", f"{ours:.2f} ms", ours <= 6
    if row := rows.get("fast"):
        middle, high = outage_ms(row, KINDS), outage_ms(row, KINDS, 0.95)
        yield ("`scheduled`, I to IV: median at most 6 ms, 95th percentile at most 10 ms",
               f"{middle:.2f} ms, {high:.2f} ms", middle <= 6 and high <= 10)
        cpu = row["idle"]["cpu_percent"]
        yield "Idle, `scheduled`: at most 0.5 % of a core", f"{figure(cpu)} %", cpu <= 0.5
    for what, name, key in LOSSLESS:
        if row := rows.get(name):
            good, runs = lossless(row, key), len(row["runs"])
            yield (f"{what} loses no packet in 95 % of runs", f"{good} of {runs}",
                   100 * good >= 95 * runs)
    if rates := results.get("throughput"):
        share = 100 * (1 - rates[1]["mbit_per_s"] / rates[0]["mbit_per_s"])
        yield "Background probing costs at most 1 % of throughput", f"{share:.2f} %", share <= 1


def render(results: Json) -> str:
    rows = list(measured(results).values())
    parts = [
        f"Emulated on {results['machine']}.\n",
        outage_table(rows),
        loss_table(rows),
        idle_table(compared(results)),
        stream_cost_table(rows),
        forwarding_table(results.get("forwarding", {})),
        busy_table(results.get("busy", {})),
        skipped_table(results.get("skipped", {})),
        exits_table(results.get("exits", {})),
        poles_table(results.get("poles", {})),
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
