"""A chain of btdd daemons, run by btd-lab."""
from __future__ import annotations

import json
import os
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from chain import NODES, Chain, Json, Link
from host import SCRATCH, Failure, Netns, run


@dataclass(frozen=True)
class LabSetup:
    protocol: dict[str, str]  # keys of [protocol]
    profile: str = "scheduled"
    nodes: int = NODES
    fade: str = ""
    capacity: int = 100  # Mbit/s


def ask(build: Path, socket: str, command: str) -> Json:
    reply: Json = json.loads(run(build / "btdctl", "--socket", socket, "--json", command))
    return reply


def repair_steps(history: Json) -> dict[str, int]:
    repairs = [episode for episode in history["episodes"]
               if episode["cause"] in ("blocked", "fading")]
    if not repairs:
        return {}
    steps = {**repairs[-1]["steps"], "recovery_us": repairs[-1]["recovery_us"]}
    return {name: time for name, time in steps.items() if time is not None}


class LabChain(Chain):
    def __init__(self, cleanup: ExitStack, build: Path, setup: LabSetup) -> None:
        super().__init__(cleanup)
        home = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=SCRATCH)))
        self._build, self._setup = build, setup
        self._env = {**os.environ, "BTD_LAB": str(home / "lab")}

        scenario = home / "settings.scenario"
        keys = [f"{key} = {value}\n" for key, value in setup.protocol.items()]
        scenario.write_text("".join(["[protocol]\n", *keys]))
        status = json.loads(self._lab("up", str(scenario), "--json", "--patience", "15s",
                                      "--nodes", str(setup.nodes), "--profile", setup.profile,
                                      "--capacity", str(setup.capacity)))
        cleanup.callback(self._lab, "down")
        if not status["realtime"]:
            raise Failure("btd-lab got no real-time priority")
        self.emulator_pids = [status["pid"]]
        self._sockets = [daemon["socket"] for daemon in status["daemons"]]
        for daemon in status["daemons"]:
            self.add_node(Netns(daemon["netns"]))
            self.pids[-1].append(daemon["pid"])

    def _lab(self, *arguments: str) -> str:
        return run(self._build / "btd-lab", *arguments, env=self._env)

    def ask(self, node: int, command: str) -> Json:
        return ask(self._build, self._sockets[node], command)

    def block(self, links: list[Link]) -> None:
        fade = ["--fade", self._setup.fade] if self._setup.fade else []
        self._lab("block", ",".join(f"{west}-{east}" for west, east in links), *fade)

    def cut_power(self, node: int) -> None:
        raise Failure("only the chains on the hub take a power cut")

    def clear(self) -> None:
        self._lab("clear")

    def steps(self, leader: int) -> dict[str, int]:
        return repair_steps(self.ask(leader, "history"))
