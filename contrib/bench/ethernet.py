"""A chain of btdd daemons in the ethernet profile, on the links that the peers get."""
from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from chain import NODES, address
from host import run
from lab import ask, repair_steps
from peers import PeerChain, Site


class EthernetChain(PeerChain):
    def __init__(self, cleanup: ExitStack, build: Path, protocol: dict[str, str]) -> None:
        self._build, self._protocol = build, protocol
        self._key = run(build / "btdctl", "keygen").strip()
        self._sockets: dict[int, str] = {}
        super().__init__(cleanup, self._configure, 0, fifo=False)  # btdd takes its priority itself

    def _configure(self, site: Site) -> list[list[str]]:
        """What an operator would write: no MAC address, position or rate."""
        site.write("street.conf", [
            "[street]", "name = bench",
            "[protocol]", *(f"{key} = {value}" for key, value in self._protocol.items()),
            *(f"[node {node}]\naddress = {address(node)}" for node in range(NODES)),
        ])
        Path(site.write("street.key", [self._key])).chmod(0o600)
        sides = {"west": [f"to{peer}" for peer in site.spans if peer < site.node],
                 "east": [f"to{peer}" for peer in site.spans if peer > site.node]}
        self._sockets[site.node] = str(site.home / "socket")
        config = site.write("btdd.conf", [
            "[node]", f"number = {site.node}", "key = street.key",
            "system_bus = no", "bus_socket = socket",
            "[radios]", "profile = ethernet",
            *(f"{side} = {', '.join(ports)}" for side, ports in sides.items() if ports),
        ])
        return [[str(self._build / "btdd"), "-c", config]]

    def steps(self, leader: int) -> dict[str, int]:
        return repair_steps(ask(self._build, self._sockets[leader], "history"))
