"""How much a street with btdd's defaults forwards at saturation, beside plain static routes."""
from __future__ import annotations

import json
import os
import subprocess
from contextlib import ExitStack
from dataclasses import replace

import host
from chain import Chain, Json, address
from ethernet import EthernetChain, EthernetSetup, StaticChain
from lane import warmed_up
from measure import Plan
from subjects import WATCHED

SMALL = 64  # bytes of UDP payload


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
                    "iperf3", "--client", target, "--bind", address(0), "--time", "1", "--json",
                    "--connect-timeout", "2000", "--affinity", str(cores[-1]), *options))
        finally:
            server.kill()
    if "error" in report:
        raise host.Failure(f"iperf3: {report['error']}")
    return float(report["end"]["sum_received"]["bits_per_second"]) / 8


def turn(plan: Plan, name: str) -> Json:
    """On a new chain, so that no daemon runs beside the static routes."""
    with ExitStack() as cleanup:
        chain = (EthernetChain(cleanup, plan.build, EthernetSetup()) if name == "btdd"
                 else StaticChain(cleanup))
        with warmed_up(plan.build, replace(WATCHED, warm_up=0.3), chain):
            pass
        watch = host.RouteWatch(chain.namespaces, host.RouteWatch.NEXT_HOPS)
        udp = iperf(chain, "--udp", "--bitrate", "0", "--length", str(SMALL))
        tcp = iperf(chain)
        changes = watch.finish()
    return {"udp_packets_per_s": round(udp / SMALL), "tcp_mbit_per_s": round(8 * tcp / 1e6),
            "route_changes": changes}


def measure(plan: Plan) -> Json:
    host.say(f"Forwarding at saturation, {plan.runs} rounds")
    rounds: Json = {"btdd": [], "static": []}
    for i in range(plan.runs):
        for name in sorted(rounds, reverse=i % 2 == 1):
            rounds[name].append(turn(plan, name))
    return rounds
