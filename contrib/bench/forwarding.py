"""How much a street with btdd's defaults forwards at saturation, beside plain static routes."""
from __future__ import annotations

import json
import os
import subprocess
from contextlib import ExitStack

import host
from chain import Chain, Json, address
from ethernet import EthernetChain, EthernetSetup, StaticChain
from lane import warmed_up
from measure import Plan
from subjects import WATCHED

SMALL = 64  # bytes of UDP payload
# The machine's speed drifts by more than the difference that is sought. So there are many rounds,
# and a load lasts only about 0.2 s.
ROUNDS_PER_RUN = 5
UDP = ("--udp", "--bitrate", "0", "--length", str(SMALL), "--blockcount", "6000")
TCP = ("--congestion", "cubic", "--bytes", "150M")  # BBR's pacing would leave the cores idle


def iperf(chain: Chain, *options: str) -> float:
    """The bytes a second that arrive. The sender's core forwards them all the way."""
    cores = sorted(os.sched_getaffinity(0))
    target = address(chain.hops)
    with chain.namespaces[-1].entered():
        server = subprocess.Popen(["iperf3", "--server", "--one-off", "--forceflush", "--bind",
                                   target, "--affinity", str(cores[0])],
                                  stdout=subprocess.PIPE, text=True)
    with server:
        try:
            if not any("listening" in line for line in server.stdout or []):
                raise host.Failure("iperf3's server has ended")
            with chain.namespaces[0].entered():
                report = json.loads(host.run(
                    "iperf3", "--client", target, "--bind", address(0), "--json",
                    "--connect-timeout", "2000", "--affinity", str(cores[-1]), *options))
        finally:
            server.kill()
    if "error" in report:
        raise host.Failure(f"iperf3: {report['error']}")
    return float(report["end"]["sum_received"]["bits_per_second"]) / 8


def set_aside(chain: Chain) -> None:
    """Ten daemons would take ten times as much of the sender's core as one does on a pole."""
    for pid in sum(chain.pids, []):
        os.sched_setaffinity(pid, {min(os.sched_getaffinity(0))})


def turn(chain: Chain) -> Json:
    watch = host.RouteWatch(chain.namespaces, host.RouteWatch.NEXT_HOPS)
    return {"udp_packets_per_s": round(iperf(chain, *UDP) / SMALL),
            "tcp_mbit_per_s": round(8 * iperf(chain, *TCP) / 1e6), "route_changes": watch.finish()}


def measure(plan: Plan) -> Json:
    count = ROUNDS_PER_RUN * plan.runs
    host.say(f"Forwarding at saturation, {count} rounds")
    rounds: Json = {"btdd": [], "unguarded": [], "static": []}
    with ExitStack() as cleanup:
        chains = {"btdd": EthernetChain(cleanup, plan.build, EthernetSetup()),
                  "unguarded": EthernetChain(cleanup, plan.build,
                                             EthernetSetup(node={"guard": "no"})),
                  "static": StaticChain(cleanup)}
        for chain in chains.values():
            set_aside(chain)
            with warmed_up(plan.build, WATCHED, chain):
                pass
        for i in range(count):
            for name in sorted(chains, reverse=i % 2 == 1):
                rounds[name].append(turn(chains[name]))
    return rounds
