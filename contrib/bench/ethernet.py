"""On the links that the peers get: btdd in the ethernet profile, and plain static routes."""
from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from chain import NODES, Json, address
from host import Failure, run
from lab import ask, repair_steps
from peers import PeerChain, Site, link_local

# The unit's capabilities, and two in place of its limits on real-time priority and locked memory.
# With more, the kernel would leave out the barriers that it puts in the guard's programs.
AS_SHIPPED = ["setpriv", "--bounding-set=-all,+net_admin,+net_raw,+bpf,+sys_nice,+ipc_lock"]


@dataclass(frozen=True)
class EthernetSetup:
    protocol: dict[str, str] = field(default_factory=dict)  # keys of [protocol]
    node: dict[str, str] = field(default_factory=dict)  # keys of [node]
    nodes: int = NODES
    prefixes: int = 0  # in the street file, shared between the base stations
    listed: dict[int, list[str]] = field(default_factory=dict)  # more prefixes, by node
    foreign_routes: int = 0  # at node 0


def networks(first: int, count: int) -> list[str]:
    """IPv4 and IPv6 in turn. Each number gives a different one."""
    return [f"2001:db8:{i >> 16:x}:{i & 0xffff:x}::/64" if i % 2
            else f"{16 + (i >> 16)}.{i >> 8 & 255}.{i % 255}.0/24"
            for i in range(first, first + count)]


def assignments(keys: dict[str, str]) -> list[str]:
    return [f"{key} = {value}" for key, value in keys.items()]


class StaticChain(PeerChain):
    """The original path with no daemon: what forwarding alone costs."""

    def __init__(self, cleanup: ExitStack) -> None:
        super().__init__(cleanup, lambda _: [], 0, fifo=False)

    def _prepare(self, site: Site) -> None:
        super()._prepare(site)
        ways = {target: site.node + (1 if target > site.node else -1)
                for target in range(site.nodes) if target != site.node}
        run("ip", "-batch", "-", stdin="\n".join(
            f"route add {address(target)}/128 via {link_local(peer)} dev to{peer}"
            for target, peer in ways.items()))


class EthernetChain(PeerChain):
    def __init__(self, cleanup: ExitStack, build: Path, setup: EthernetSetup) -> None:
        self._build, self._setup = build, setup
        self._key = run(build / "btdctl", "keygen").strip()
        self._sockets: dict[int, str] = {}
        # btdd takes its priority itself.
        super().__init__(cleanup, self._configure, 0, fifo=False, nodes=setup.nodes)
        status = ask(build, self._sockets[0], "status")
        if not status["guard"] and setup.node.get("guard") != "no":
            raise Failure(f"btdd runs without its guard: {status['guard_detail']}")

    def _prepare(self, site: Site) -> None:
        super()._prepare(site)
        if site.node == 0 and self._setup.foreign_routes:
            routes = networks(self._setup.prefixes, self._setup.foreign_routes)
            run("ip", "-batch", "-", stdin="\n".join([
                "link add uplink type veth peer name provider",
                *(f"link set {end} {change}" for end in ("uplink", "provider")
                  for change in ("addrgenmode none", "up")),
                "address add 192.0.2.2/24 dev uplink",
                *(f"route add {route} via {'fe80::1' if ':' in route else '192.0.2.1'} "
                  "dev uplink proto bgp" for route in routes)]))

    def _configure(self, site: Site) -> list[list[str]]:
        """What an operator would write: no MAC address, position or rate."""
        street = ["[street]", "name = bench", "[protocol]", *assignments(self._setup.protocol)]
        half = self._setup.prefixes // 2
        behind = {0: networks(0, half), self.hops: networks(half, half)}
        for node in range(site.nodes):
            street += [f"[node {node}]", f"address = {address(node)}",
                       *(f"prefix = {prefix}"
                         for prefix in behind.get(node, []) + self._setup.listed.get(node, []))]
        site.write("street.conf", street)
        Path(site.write("street.key", [self._key])).chmod(0o600)
        sides = {"west": [f"to{peer}" for peer in site.spans if peer < site.node],
                 "east": [f"to{peer}" for peer in site.spans if peer > site.node]}
        self._sockets[site.node] = str(site.home / "socket")
        config = site.write("btdd.conf", [
            "[node]", f"number = {site.node}", "key = street.key",
            "system_bus = no", "bus_socket = socket", *assignments(self._setup.node),
            "[radios]", "profile = ethernet",
            *(f"{side} = {', '.join(ports)}" for side, ports in sides.items() if ports),
        ])
        return [[*AS_SHIPPED, str(self._build / "btdd"), "-c", config]]

    def ask(self, node: int, command: str) -> Json:
        return ask(self._build, self._sockets[node], command)

    def at_rest(self, *nodes: int) -> bool:
        statuses = (self.ask(node, "status") for node in nodes)
        return all(status["connected"] and status["settled"] and not status["skipped"]
                   for status in statuses)

    def longest_stall_us(self) -> int:
        """The latest that any daemon's timer has run."""
        return max(int(ask(self._build, socket, "status")["loop_delay_max_us"])
                   for socket in self._sockets.values())

    def steps(self, leader: int) -> dict[str, int]:
        return repair_steps(ask(self._build, self._sockets[leader], "history"))
