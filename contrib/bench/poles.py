"""What the other poles' customers lose while poles are removed, added and replaced."""
from __future__ import annotations

import random
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from chain import NODES, Json, address
from customers import FAMILIES, Streams, add_customer, configure, host_address, network
from ethernet import EthernetChain, EthernetSetup
from host import PRIORITY_STREAM, Failure, run, say
from measure import Plan
from peers import Site

INTERVAL_US = 1000  # with more packets, the streams can starve the daemons on two cores
CHANGING = (3, 6)  # every other pole has a customer who sends
FLOWS = [(0, 9, 4), (0, 9, 6), (1, 5, 4), (2, 7, 6), (4, 8, 4)]  # two poles, and the family
PATIENCE = 20
CALM = 1.5  # outlasts the second in which a new core withdraws nothing


class NamedChain(EthernetChain):
    """A pole here is a place in the street, whatever its node number."""

    def __init__(self, cleanup: ExitStack, build: Path) -> None:
        self.names = {pole: f"pole-{pole}" for pole in range(NODES)}  # of those in the street
        super().__init__(cleanup, build, EthernetSetup())

    def _configure(self, site: Site) -> list[list[str]]:
        commands = super()._configure(site)
        self.copy_files(site)
        return commands

    def copy_files(self, site: Site) -> None:
        street = ["[street]", "name = bench"]
        for node, (pole, name) in enumerate(sorted(self.names.items())):
            street += [f"[node {node}]", f"name = {name}", f"address = {address(pole)}",
                       *(f"prefix = {network(pole, family)}" for family in FAMILIES)]
        site.write("street.conf", street)
        lines = (site.home / "btdd.conf").read_text().splitlines()
        site.write("btdd.conf", [f"name = {self.names[site.node]}"
                                 if line.startswith(("number", "name")) else line
                                 for line in lines])

    def hand_out(self, poles: list[int]) -> None:
        for pole in random.sample(poles, len(poles)):
            self.copy_files(self.sites[pole])
            self.ask(pole, "reload")
            time.sleep(random.uniform(0, 0.2))

    def switch_off(self, pole: int) -> None:
        deadline = time.monotonic() + PATIENCE
        while (self.ask(pole, "status")["rollout"] or {}).get("state") != "removed":
            if time.monotonic() > deadline:
                raise Failure(f"pole {pole} was not removed within {PATIENCE} s")
            time.sleep(0.1)
        self.cut_power(pole)

    def install(self, pole: int) -> None:
        """As a new machine, whose kernel knows nothing of the street."""
        site, netns = self.sites[pole], self.namespaces[pole]
        self.copy_files(site)
        configure(netns, "nexthop flush", "address flush dev lo scope global",
                  *(f"{what} dev to{peer}" for peer in site.spans
                    for what in ("neighbour flush nud all", "address flush")))
        with netns.entered():
            for family in "-4", "-6":
                run("ip", family, "route", "flush", "table", "all", "proto", "160")

    def runs_the_file(self) -> bool:
        statuses = [self.ask(pole, "status") for pole in self.names]
        return all(status["nodes"] == len(self.names) and not status["rollout"]
                   and status["connected"] and status["settled"] and not status["skipped"]
                   for status in statuses)

    def change(self, remove: list[int], add: list[int], early: bool) -> None:
        """`early`: the new poles run before the others have the file."""
        for pole in remove:
            del self.names[pole]
        staying = list(self.names)
        for pole in add:
            self.names[pole] = f"pole-{pole}-{random.getrandbits(32):08x}"
        starts = [] if remove else add  # a pole that replaces another waits for its place
        if early and starts:
            self.start(starts)
        self.hand_out(staying)
        for pole in remove:
            self.switch_off(pole)
        if add and not (early and starts):
            self.start(add)

    def start(self, poles: list[int]) -> None:
        for pole in poles:
            self.install(pole)
        self.clear()
        time.sleep(0.5)


def measure(plan: Plan) -> Json:
    one, both = list(CHANGING[:1]), list(CHANGING)
    changes: list[tuple[str, list[int], list[int]]] = [
        ("remove one", one, []), ("add one", [], one), ("replace one", both[1:], both[1:]),
        ("remove two", both, []), ("add two", [], both)]
    result: Json = {"interval_us": INTERVAL_US, "streams": len(FLOWS), "changes": []}
    with ExitStack() as cleanup:
        chain = NamedChain(cleanup, plan.build)
        hosts = {pole: add_customer(chain, pole) for pole in range(NODES) if pole not in CHANGING}
        # Above the daemons, or no packet would be sent while they change over.
        streams = Streams(chain, plan.build, INTERVAL_US, {
            (a, b, family): [hosts[a].path, host_address(a, family),
                             hosts[b].path, host_address(b, family)] for a, b, family in FLOWS},
                          PRIORITY_STREAM)
        streams.restore(lambda: None, 0.5, lambda _: chain.runs_the_file())
        for turn in range(max(plan.runs // 5, 1)):
            for index, (kind, remove, add) in enumerate(changes):
                say(f"Changing the poles: {kind}")
                event = partial(chain.change, remove, add, early=(turn + index) % 2 == 1)
                seen = streams.restore(event, CALM, lambda _: chain.runs_the_file())
                result["changes"].append({
                    "kind": kind, "lost": sum(stream.lost for stream in seen.values()),
                    "received": sum(stream.received for stream in seen.values()),
                    "gap_us": max(stream.gap_us for stream in seen.values())})
    return result
