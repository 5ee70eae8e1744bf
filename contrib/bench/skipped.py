"""What a skipped pole's customers lose, beside the transit traffic in the same blockage."""
from __future__ import annotations

import random
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from chain import BLOCKAGES, NODES, Json
from customers import FAMILIES, Seen, Streams, add_customer, host_address, network
from ethernet import EthernetChain, EthernetSetup
from host import Failure, say
from measure import Plan

INTERVAL_US = 500
PLACE = 4  # the western end of the blocked link
SKIPPED = {"I": PLACE + 1, "II": PLACE + 1, "III": PLACE + 1, "IV": PLACE}
PATIENCE = 3
LAST = NODES - 1

Flow = tuple[int, int, int]  # the poles of two customers, and the family


class Street:
    """New daemons with the default timers, which have skipped no pole yet."""

    def __init__(self, cleanup: ExitStack, plan: Plan, pole: int, turn: int) -> None:
        """The families swap by `turn`: with both in every stream, two cores would be full."""
        one, other = FAMILIES[turn % 2], FAMILIES[1 - turn % 2]
        self.pole, self.transit = pole, (0, LAST, one)
        self.chain = EthernetChain(cleanup, plan.build, EthernetSetup(listed={
            node: [network(node, family) for family in FAMILIES] for node in range(NODES)}))
        hosts = {node: add_customer(self.chain, node) for node in (0, pole, LAST)}
        self.streams = Streams(self.chain, plan.build, INTERVAL_US, {
            (a, b, family): [hosts[a].path, host_address(a, family),
                             hosts[b].path, host_address(b, family)]
            for a, b, family in (self.transit, (pole, 0, one), (pole, LAST, other))})
        self.restore(lambda: None, calm=0.5)

    def restore(self, event: Callable[[], object], calm: float = 0.2) -> dict[Flow, Seen]:
        return self.streams.restore(event, calm, lambda _: self.chain.at_rest(0, self.pole, LAST))

    def blockage(self, kind: str) -> Json:
        time.sleep(random.uniform(0, 0.05))
        links = [(PLACE + west, PLACE + east) for west, east in BLOCKAGES[kind]]
        seen = self.streams.follow(partial(self.chain.block, links), 0.2, PATIENCE)
        skipped = self.chain.ask(0, "status")["skipped"]
        if self.pole not in skipped:
            raise Failure(f"type {kind} skipped the poles {skipped}, and not {self.pole}")
        theirs = [stream for flow, stream in seen.items() if flow != self.transit]
        back = self.restore(self.chain.clear)
        return {"type": kind, "skipped": skipped,
                "transit_us": seen[self.transit].gap_us,
                "customers_us": max(stream.gap_us for stream in theirs),
                "served": all(stream.hops for stream in theirs),
                "return_lost": lost(back)}

    def drain(self) -> Json:
        pole = self.pole
        seen = self.streams.follow(partial(self.chain.ask, pole, "drain"), 0.3, PATIENCE)
        served = all(stream.hops for stream in seen.values())
        back = self.restore(partial(self.chain.ask, pole, "undrain"))
        return {"pole": pole, "lost": lost(seen), "served": served, "return_lost": lost(back)}


def lost(seen: dict[Flow, Seen]) -> int:
    """A stream that stays silent has no later packet to show its loss."""
    return sum(max(stream.lost, 0) if stream.hops else 2 * stream.gap_us // INTERVAL_US
               for stream in seen.values())


def measure(plan: Plan) -> Json:
    """Each street is blocked twice, since a link that fails more often is held back for long."""
    result: Json = {"interval_us": INTERVAL_US, "blockages": [], "drains": []}
    for turn in range(max(plan.runs // 10, 1)):
        for kind in BLOCKAGES:
            say(f"A skipped pole's customers: type {kind}")
            with ExitStack() as cleanup:
                street = Street(cleanup, plan, SKIPPED[kind], turn)
                result["blockages"] += [{**street.blockage(kind), "first": first}
                                        for first in (True, False)]
        say("A drained pole's customers")
        with ExitStack() as cleanup:
            street = Street(cleanup, plan, PLACE, turn)
            result["drains"] += [street.drain() for _ in range(2)]
    return result
