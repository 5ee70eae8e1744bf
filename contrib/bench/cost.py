"""What a node costs. Daemons are counted alike, and with the kernel's work for them.

The kernel carries a packet across the hub in the time of the process that sent it, or else in
ksoftirqd. So a daemon's own time includes its messages, but whatever the kernel does for it on a
data packet shows only in the time of the stream."""
from __future__ import annotations

import time
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import host
from chain import MAX_SPAN, Chain, Json, streaming
from ethernet import StaticChain

INNER = slice(MAX_SPAN, -MAX_SPAN)  # the nodes that have all six neighbours
ROUNDS = 9


def inner_pids(chain: Chain) -> list[int]:
    return [pid for node in chain.pids[INNER] for pid in node]


def cpu_percent(chain: Chain, others: list[int], seconds: float) -> tuple[float, float]:
    """Of a core, for an inner node: its daemons, and its share of these others and ksoftirqd."""
    def counts() -> list[float]:
        return [time.monotonic(), host.cpu_seconds(inner_pids(chain)),
                host.cpu_seconds(others) + host.ksoftirqd_seconds()]

    before = counts()
    time.sleep(seconds)
    elapsed, daemons, shared = (new - old for new, old in zip(counts(), before))
    # A base station has one side, and so counts as half a node.
    return 100 * daemons / elapsed / len(chain.pids[INNER]), 100 * shared / elapsed / chain.hops


def idle(chain: Chain, seconds: float) -> Json:
    namespaces, pids = chain.namespaces[INNER], inner_pids(chain)

    def counts() -> list[float]:
        return [time.monotonic(), host.cpu_seconds(chain.emulator_pids),
                sum(netns.packets_sent() for netns in namespaces)]

    before = counts()
    cpu = sum(cpu_percent(chain, [], seconds))
    elapsed, emulator, packets = (new - old for new, old in zip(counts(), before))
    nodes = len(namespaces)
    return {"cpu_percent": round(cpu, 3),
            "emulator_cpu_percent": round(100 * emulator / elapsed, 2),
            "packets_per_s": round(packets / elapsed / nodes, 1),
            "pss_kib": host.memory_kib(pids, "Pss") // nodes,
            "private_kib": host.memory_kib(pids, "Private_Clean", "Private_Dirty") // nodes}


def under_stream(build: Path, chain: Chain, seconds: float) -> Json:
    """Beyond plain static routes. The two take turns, since the machine's speed drifts."""
    def turn(whose: Chain) -> tuple[float, float]:
        with streaming(build, whose) as stream:
            stream.look()  # it has started
            time.sleep(0.05)
            return cpu_percent(whose, [stream.pid], seconds / ROUNDS)

    with ExitStack() as cleanup:
        static = StaticChain(cleanup)
        rounds = [(*turn(chain), turn(static)[1]) for _ in range(ROUNDS)]
    totals = [round(daemons + shared - plain, 3) for daemons, shared, plain in rounds]
    return {"cpu_percent": median(totals), "rounds": totals,
            "daemon_cpu_percent": round(median(daemons for daemons, _, _ in rounds), 3),
            "static_cpu_percent": round(median(plain for _, _, plain in rounds), 3)}
