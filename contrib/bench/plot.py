"""Draws every run's outage, and beside it what each daemon costs while idle."""
from __future__ import annotations

from pathlib import Path
from statistics import median

import matplotlib  # type: ignore[import]
from matplotlib.axes import Axes  # type: ignore[import]
from matplotlib.figure import Figure  # type: ignore[import]
from matplotlib.ticker import LogLocator, NullLocator  # type: ignore[import]

from chain import KINDS, LINK_TYPES, POWER_CUT, Json
from report import figure, outages_ms, runs_of

COLOURS = dict(zip(KINDS, ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#663300")))


def draw_outages(axes: Axes, rows: list[Json]) -> None:
    for y, row in enumerate(rows):
        for i, (kind, colour) in enumerate(COLOURS.items()):
            values, level = outages_ms(row, kind), y + 0.15 * (i - 2)
            name = kind if kind == POWER_CUT else f"type {kind}"
            axes.plot(values, [level] * len(values), "o", color=colour, markersize=3.5, alpha=0.6,
                      markeredgewidth=0, label=None if y else name)
            if not values and runs_of(row, kind):
                axes.text(0.99, level, f"{name} is not repaired", color=colour, size=8,
                          ha="right", va="center", transform=axes.get_yaxis_transform())
        if values := outages_ms(row, *LINK_TYPES):
            axes.vlines(median(values), y - 0.36, y + 0.36, color="black", linewidth=1.2, zorder=3,
                        label=None if y else "median, I to III")
    axes.set_yticks(range(len(rows)), [f"{row['title']}\n{row['setting']}" for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlabel("Outage in ms, one dot a run")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=6, frameon=False, markerscale=2,
                columnspacing=0.8, handletextpad=0.1)


def draw_cpu(axes: Axes, rows: list[Json]) -> None:
    values = [row["idle"]["cpu_percent"] for row in rows]
    bars = axes.barh(range(len(rows)), values, height=0.45, color="#777777")
    axes.bar_label(bars, [figure(value) for value in values], padding=3)
    axes.set_xlim(0, 1.3 * max(values))
    axes.set_xlabel("Idle CPU a node, %")


def draw(rows: list[Json], machine: str, path: Path) -> None:
    matplotlib.rcParams.update({"font.size": 9, "svg.hashsalt": "btdd", "axes.spines.top": False,
                                "axes.spines.right": False, "axes.axisbelow": True})
    page = Figure(figsize=(9, 1.3 + 0.5 * len(rows)), layout="constrained")
    outage, cpu = page.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    outage.set_xscale("log")
    outage.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    outage.xaxis.set_minor_locator(NullLocator())
    outage.xaxis.set_major_formatter("{x:g}")
    outage.grid(axis="x", color="#e8e8e8")
    draw_outages(outage, rows)
    draw_cpu(cpu, rows)
    page.suptitle(f"A blocked link in a chain of 10 nodes, emulated on {machine}")
    page.savefig(path, metadata={"Date": None})
