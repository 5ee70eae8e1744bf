"""Makes the hub's links pause, as a radio does that trains its beam: frames are held, not lost.

Each link end gets a token bucket that fills in the time of one pause. A filler frame of the
bucket's size empties it, a second waits for it to fill again, and all else queues behind that one.
The fillers exceed the nodes' MTU, so the veth drops them and no node sees one."""
from __future__ import annotations

import os
import random
import socket
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from host import PRIORITY_AIR, run
from peers import PeerChain

PAUSE, PERIOD = 0.002, 0.1  # seconds
BYTES_PER_S = 25_000_000
FILLER = bytes(round(PAUSE * BYTES_PER_S))
SO_SNDBUFFORCE = 32


def _send_fillers(hub: socket.socket, links: list[tuple[str, str]], stop: threading.Event) -> None:
    """Each link pauses both ways at once, at a phase of its own."""
    os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY_AIR))  # this thread only
    phases = sorted((random.uniform(0, PERIOD), ends) for ends in links)
    start = time.monotonic()
    while not stop.is_set():
        for phase, ends in phases:
            time.sleep(max(start + phase - time.monotonic(), 0))
            for end in ends:
                hub.sendto(FILLER, (end, 0))
                hub.sendto(FILLER, (end, 0))
        # After a stall, pauses are left out rather than joined into a longer one.
        start = max(start + PERIOD, time.monotonic() - phases[0][0])


@contextmanager
def pausing(chain: PeerChain) -> Iterator[None]:
    links = [(f"n{site.node}to{peer}", f"n{peer}to{site.node}")
             for site in chain.sites for peer in site.spans if peer > site.node]
    ends = [end for link in links for end in link]
    with chain.hub.entered():
        run("ip", "-batch", "-", stdin="\n".join(f"link set {end} mtu 65535" for end in ends))
        run("tc", "-batch", "-", stdin="\n".join(
            f"qdisc add dev {end} root tbf rate {BYTES_PER_S}bps burst {len(FILLER) + 100} "
            "limit 1000000" for end in ends))
        hub = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    hub.setsockopt(socket.SOL_SOCKET, SO_SNDBUFFORCE, 4 * len(FILLER) * len(ends))
    stop = threading.Event()
    with hub, ThreadPoolExecutor(1) as pool:
        sender = pool.submit(_send_fillers, hub, links, stop)
        try:
            yield
        finally:
            stop.set()
        sender.result()
