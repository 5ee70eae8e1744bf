"""Chains that BIRD, FRR or babeld route. Every link is always up, and needs no beam."""
from __future__ import annotations

import random
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from chain import MAX_SPAN, NODES, Chain, Link, address
from host import PRIORITY_DAEMON, SCRATCH, Failure, Netns, realtime, run

FRR = Path("/usr/lib/frr")
SYSCTL = Path(__file__).resolve().parents[2] / "etc/sysctl.conf"
STANDBY_BFD_US = 100_000


@dataclass(frozen=True)
class Site:
    node: int
    nodes: int
    interval_us: int  # of BFD, or of Babel's hellos
    home: Path

    @property
    def spans(self) -> dict[int, int]:
        """By neighbour."""
        return {peer: abs(peer - self.node) for peer in range(self.nodes)
                if 0 < abs(peer - self.node) <= MAX_SPAN}

    def write(self, name: str, lines: list[str]) -> str:
        (self.home / name).write_text("".join(f"{line}\n" for line in lines))
        return str(self.home / name)


# Writes a node's configuration, and returns the commands that run it.
Router = Callable[[Site], list[list[str]]]


def cost(span: int) -> int:
    """Skipping nodes costs more than visiting them, so all prefer btdd's original path."""
    return 150 * span - 50


def link_local(node: int) -> str:
    return f"fe80::{node + 1:x}"


def mac(node: int, peer: int) -> str:
    return f"02:00:00:00:{node:02x}:{peer:02x}"


def _bird(site: Site, intervals_us: dict[int, int], protocols: list[str]) -> list[list[str]]:
    config = site.write("bird.conf", [
        f"router id 10.60.{site.node}.1;",
        "protocol device {}",
        "protocol kernel { ipv6 { export all; }; }",
        "protocol bfd {",
        *(f'interface "to{peer}" {{ interval {interval} us; idle tx interval 100 ms; '
          "multiplier 3; };" for peer, interval in intervals_us.items()),
        "}",
        *protocols,
    ])
    return [["bird", "-f", "-c", config, "-s", str(site.home / "socket")]]


def bird_ospf(site: Site) -> list[list[str]]:
    return _bird(site, dict.fromkeys(site.spans, site.interval_us), [
        "protocol ospf v3 { tick 1; area 0 {",
        f"stubnet {address(site.node)}/128;",
        *(f'interface "to{peer}" {{ type ptp; bfd yes; cost {cost(span)}; '
          "hello 1; dead 4; retransmit 2; };" for peer, span in site.spans.items()),
        "}; }",
    ])


def bird_static(site: Site) -> list[list[str]]:
    """The nearest neighbour that BFD finds alive. As in btdd, only the original path is quick."""
    protocols = []
    for span in range(1, MAX_SPAN + 1):
        protocols.append(f"protocol static span{span} {{ ipv6 {{ preference {200 - span}; }};")
        for target in range(site.nodes):
            peer = site.node + (span if target > site.node else -span)
            if abs(target - site.node) >= span:
                gateway = f"{link_local(peer)}%to{peer}"
                protocols.append(f"route {address(target)}/128 via {gateway} bfd;")
        protocols.append("}")
    intervals = {peer: site.interval_us if span == 1 else STANDBY_BFD_US
                 for peer, span in site.spans.items()}
    return _bird(site, intervals, protocols)


def frr_ospf(site: Site) -> list[list[str]]:
    ospf = ["interface lo", " ipv6 ospf6 area 0", " ipv6 ospf6 passive"]
    for peer, span in site.spans.items():
        settings = ["area 0", "network point-to-point", f"cost {cost(span)}", "hello-interval 1",
                    "dead-interval 4", "retransmit-interval 1", "bfd", "bfd profile quick"]
        ospf += [f"interface to{peer}", *(f" ipv6 ospf6 {setting}" for setting in settings)]
    configs = {
        "zebra": ["zebra work-queue 0"],
        "bfdd": ["bfd", " profile quick", "  detect-multiplier 3",
                 *(f"  {way}-interval {site.interval_us // 1000}"
                   for way in ("receive", "transmit"))],
        "ospf6d": [*ospf, "router ospf6", f" ospf6 router-id 10.60.{site.node}.1",
                   " timers throttle spf 0 0 0", " timers lsa min-arrival 0"],
    }
    state = Path("/run/frr") / site.home.name
    state.mkdir(parents=True)
    for directory in site.home, state:
        shutil.chown(directory, "frr", "frr")
    return [[str(FRR / name), "--pathspace", state.name, "--vty_port", "0",
             "--config_file", site.write(f"{name}.conf", lines)] for name, lines in configs.items()]


def babeld(site: Site, more: Sequence[str] = ()) -> list[list[str]]:
    config = site.write("babeld.conf", [
        "smoothing-half-life 0",
        f"default type wired hello-interval {site.interval_us / 1e6:.3f} update-interval 0.25",
        *(f"interface to{peer} rxcost {cost(span)}" for peer, span in site.spans.items()),
        *more,
    ])
    return [["babeld", "-c", config, "-I", "", "-S", str(site.home / "state")]]


class PeerChain(Chain):
    """Each end of a link is a veth pair into one hub, where nftables joins it to the other end."""

    def __init__(self, cleanup: ExitStack, router: Router, interval_us: int, fifo: bool,
                 nodes: int = NODES) -> None:
        super().__init__(cleanup)
        self._prefix = realtime(PRIORITY_DAEMON) if fifo else []
        self.hub = Netns()
        cleanup.callback(self.hub.close)
        self.sites: list[Site] = []
        self._daemons: list[list[subprocess.Popen[bytes]]] = [[] for _ in range(nodes)]
        self._unpowered: list[int] = []
        for node in range(nodes):
            self.add_node(Netns())
            home = cleanup.enter_context(tempfile.TemporaryDirectory(dir=SCRATCH))
            self.sites.append(Site(node, nodes, interval_us, Path(home)))
            cleanup.callback(self._kill, node)
        self._wire()
        for site in self.sites:
            with self.namespaces[site.node].entered():
                self._address(site)
                self._prepare(site)

        self._commands = [router(site) for site in self.sites]
        for stage in zip(*self._commands):
            for site, argv in zip(self.sites, stage):
                self.start_beside(site.node, self.namespaces[site.node], argv)
                time.sleep(random.uniform(0.2, 1.2) / nodes)  # keeps their timers out of step
        for site, daemons in zip(self.sites, self._daemons):
            if any(daemon.poll() is not None for daemon in daemons):
                log = (site.home / "log").read_text().strip().rpartition("\n")[2]
                raise Failure(f"node {site.node}'s daemon has ended: {log}")

    def _wire(self) -> None:
        ends = [(site.node, peer) for site in self.sites for peer in site.spans]
        links = [f"link add n{node}to{peer} up type veth peer name to{peer} "
                 f"address {mac(node, peer)} netns {self.namespaces[node].path}"
                 for node, peer in ends]
        chains = [f"chain n{node}to{peer} {{ type filter hook ingress device n{node}to{peer} "
                  f"priority 0; policy drop; iif != @blocked fwd to n{peer}to{node}; }}"
                  for node, peer in ends]
        with self.hub.entered():
            Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_text("1")
            run("ip", "-batch", "-", stdin="\n".join(links))
            run("nft", "-f", "-", stdin="\n".join(
                ["table netdev hub {", "set blocked { type iface_index; }", *chains, "}\n"]))

    def _address(self, site: Site) -> None:
        """Neighbours are permanent, as btdd's are, so that no repair waits for discovery."""
        commands = ["link set lo up", f"address add {address(site.node)}/128 dev lo"]
        for peer in site.spans:
            commands += [f"link set to{peer} addrgenmode none", f"link set to{peer} up",
                         f"address add {link_local(site.node)}/64 dev to{peer} nodad",
                         f"neighbour add {link_local(peer)} lladdr {mac(peer, site.node)} "
                         f"dev to{peer} nud permanent"]
        run("ip", "-batch", "-", stdin="\n".join(commands))

    def _prepare(self, site: Site) -> None:
        """In the node's namespace, before its daemons start."""
        run("sysctl", "--load", SYSCTL)

    def start_beside(self, node: int, netns: Netns, argv: list[str]) -> None:
        """Starts a daemon that shares the node's log, and ends with the node's daemons."""
        with netns.entered(), (self.sites[node].home / "log").open("a") as log:
            process = subprocess.Popen([*self._prefix, *argv], stdout=log, stderr=log)
        self._daemons[node].append(process)
        self.pids[node].append(process.pid)

    def _kill(self, node: int) -> None:
        for daemon in self._daemons[node]:
            daemon.kill()
            daemon.wait()
        self._daemons[node], self.pids[node] = [], []

    def block(self, links: list[Link]) -> None:
        ends = ", ".join(f"n{west}to{east}, n{east}to{west}" for west, east in links)
        with self.hub.entered():
            run("nft", f"add element netdev hub blocked {{ {ends} }}")

    def cut_power(self, node: int) -> None:
        """The daemons are killed only later: their exit would take CPU time from the repair."""
        self.block([(node, peer) for peer in self.sites[node].spans])
        for daemon in self._daemons[node]:
            daemon.send_signal(signal.SIGSTOP)
        self._unpowered.append(node)

    def clear(self) -> None:
        for node in self._unpowered:
            self._kill(node)
        with self.hub.entered():
            run("nft", "flush set netdev hub blocked")
        while self._unpowered:
            node = self._unpowered.pop()
            for argv in self._commands[node]:
                self.start_beside(node, self.namespaces[node], argv)
