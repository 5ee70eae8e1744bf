"""Exits at both ends of the street: the worst customer's outage at a cut or a dead uplink.

Each exit has its own provider, which sends the customers' packets back the way they came, as a
server does behind address translation. So an outage is that of both directions together.
"""
from __future__ import annotations

import random
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import peers
from chain import MAX_SPAN, NODES, Json
from customers import (FAMILIES, Seen, Streams, add_customer, attach, configure, host_address,
                       network)
from ethernet import EthernetChain, EthernetSetup
from host import SCRATCH, Failure, run, say
from measure import Plan

INTERVAL_US = 2000
HELLO_US = 10_000
PATIENCE = 3
EXITS = (0, NODES - 1)
DEFAULTS = {4: "0.0.0.0/0", 6: "::/0"}
SERVER = {4: "203.0.113.1", 6: "2001:db8::1"}
CUT, CARRIER, WITHDRAWN = "cut", "lost carrier", "route withdrawn"

REFLECT = f"""table inet server {{ chain reflect {{ type filter hook prerouting priority raw;
    ip daddr {SERVER[4]} ip daddr set ip saddr ip saddr set {SERVER[4]} accept;
    ip6 daddr {SERVER[6]} ip6 daddr set ip6 saddr ip6 saddr set {SERVER[6]} accept;
    ip daddr 10.70.0.0/16 drop; ip6 daddr fd70::/16 drop;
}}; }}
"""


class Uplink:
    """The pole's default routes are as a DHCP client's, or else come from the provider by Babel."""

    def __init__(self, chain: peers.PeerChain, node: int, static: bool) -> None:
        self._pole, self._static = chain.namespaces[node], static
        self.provider = attach(chain, node, "wan")
        with self.provider.entered():
            run("sysctl", "net.ipv4.conf.all.forwarding=1", "net.ipv6.conf.all.forwarding=1",
                *(f"net.ipv4.conf.{device}.{key}=0" for device in ("all", "eth0")
                  for key in ("rp_filter", "send_redirects")))
            run("nft", "-f", "-", stdin=REFLECT)
        configure(self._pole, "address add 192.0.2.2/24 dev wan",
                  "address add fe80::2/64 dev wan nodad")
        configure(self.provider, "link set eth0 down", "link set eth0 addrgenmode none")
        self.restore()

    def _routes(self, verb: str) -> None:
        configure(self._pole, *(f"route {verb} default via {gateway} dev wan proto dhcp metric 100"
                                for gateway in ("192.0.2.1", "fe80::1")))

    def fail(self, how: str) -> None:
        if how == CARRIER:
            configure(self.provider, "link set eth0 down")
        else:
            self._routes("delete")

    def restore(self) -> None:
        configure(self.provider, "link set eth0 up", "address replace 192.0.2.1/24 dev eth0",
                  "address replace fe80::1/64 dev eth0 nodad",
                  "route replace 10.70.0.0/16 via 192.0.2.2",
                  "route replace fd70::/16 via fe80::2 dev eth0")
        if self._static:
            self._routes("replace")


def babeld(site: peers.Site, uplink: list[str]) -> list[list[str]]:
    return peers.babeld(site, [
        "default split-horizon false",  # or poles stay without a route when an exit withdraws
        *(uplink if site.node in EXITS else []),
        *(f"redistribute ip {network(site.node, family)} allow" for family in FAMILIES),
        "redistribute local deny", "redistribute deny"])


REDISTRIBUTE = [f"redistribute ip {prefix} eq 0 allow" for prefix in DEFAULTS.values()]


def start_btdd(cleanup: ExitStack, build: Path) -> tuple[peers.PeerChain, list[Uplink]]:
    chain = EthernetChain(cleanup, build, EthernetSetup(listed={
        node: [*(network(node, family) for family in FAMILIES),
               *(DEFAULTS.values() if node in EXITS else ())] for node in range(NODES)}))
    return chain, [Uplink(chain, node, static=True) for node in EXITS]


def start_babeld(cleanup: ExitStack, _: Path) -> tuple[peers.PeerChain, list[Uplink]]:
    chain = peers.PeerChain(cleanup, partial(babeld, uplink=REDISTRIBUTE), HELLO_US, fifo=True)
    return chain, [Uplink(chain, node, static=True) for node in EXITS]


def start_babeld_upstream(cleanup: ExitStack, _: Path) -> tuple[peers.PeerChain, list[Uplink]]:
    """babeld goes on announcing a route without carrier, so here the providers run it too."""
    chain = peers.PeerChain(cleanup, partial(babeld, uplink=["interface wan"]), HELLO_US, fifo=True)
    uplinks = [Uplink(chain, node, static=False) for node in EXITS]
    for node, uplink in zip(EXITS, uplinks):
        configure(uplink.provider, *(f"route add unreachable {prefix} proto static"
                                     for prefix in DEFAULTS.values()))
        home = SCRATCH / f"{chain.sites[node].home.name}-provider"
        home.mkdir()
        for argv in peers.babeld(peers.Site(0, 1, HELLO_US, home), [
                "interface eth0", *REDISTRIBUTE, "redistribute local deny", "in deny"]):
            chain.start_beside(node, uplink.provider, argv)
    return chain, uplinks


Start = Callable[[ExitStack, Path], tuple[peers.PeerChain, list[Uplink]]]
SUBJECTS: list[tuple[str, Start, tuple[str, ...]]] = [
    ("btdd", start_btdd, (CUT, CARRIER, WITHDRAWN)),
    ("babeld", start_babeld, (CUT, WITHDRAWN)),
    ("babeld", start_babeld_upstream, (CARRIER,)),
]


def cut(chain: peers.PeerChain, after: int) -> None:
    chain.block([(west, east) for west in range(max(after + 1 - MAX_SPAN, 0), after + 1)
                 for east in range(after + 1, min(west + MAX_SPAN + 1, NODES))])


def measure_subject(plan: Plan, start: Start, events: tuple[str, ...]) -> list[Json]:
    runs = []
    with ExitStack() as cleanup:
        chain, uplinks = start(cleanup, plan.build)
        hosts = [add_customer(chain, node) for node in range(NODES)]
        # The families take turns: with both at every pole, the streams would fill two cores.
        streams = Streams(chain, plan.build, INTERVAL_US, {
            (node, family): [host.path, host_address(node, family), "-", SERVER[family]]
            for node, host in enumerate(hosts) for family in [FAMILIES[node % 2]]})
        usual = streams.restore(lambda: None, 1.5, lambda _: chain.at_rest(*range(NODES)))

        def paths_usual(seen: dict[tuple[int, int], Seen]) -> bool:
            return all(stream.hops == usual[key].hops for key, stream in seen.items())

        for event, turn in ((e, t) for e in events for t in range(max(plan.runs // 5, 1))):
            # Each cut leaves two poles on the far side of it from their usual exit.
            uplink, after = uplinks[turn % 2], (2, NODES - 4)[turn % 2]
            time.sleep(random.uniform(0.2, 0.25))
            seen = streams.follow(partial(cut, chain, after) if event == CUT
                                  else partial(uplink.fail, event), 0.3, PATIENCE)
            if paths_usual(seen):
                raise Failure(f"the event '{event}' moved no traffic")
            (pole, family), worst = max(seen.items(), key=lambda item: item[1].gap_us)
            runs.append({"event": event, "outage_us": worst.gap_us, "pole": pole, "family": family,
                         "served": all(stream.hops for stream in seen.values())})
            streams.restore(chain.clear if event == CUT else uplink.restore, 0.3,
                            lambda now: paths_usual(now) and chain.at_rest(*range(NODES)))
    return runs


def measure(plan: Plan) -> Json:
    """A subject that cannot be measured is listed with the cause, and the others go on."""
    result: Json = {"interval_us": INTERVAL_US, "runs": [], "failures": []}
    for name, start, events in SUBJECTS:
        say(f"Exits, {name}: {', '.join(events)}")
        try:
            result["runs"] += [{"daemon": name, **one}
                               for one in measure_subject(plan, start, events)]
        except Failure as cause:
            say(f"  failed: {cause}")
            result["failures"].append({"daemon": name, "cause": str(cause)})
    return result
