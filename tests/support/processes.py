"""`blendyard plc` and `blendyard run` as real processes, observed through their logs."""

import asyncio
import json
import os
import signal
import socket
import sys
import time
from asyncio.subprocess import PIPE
from collections import Counter
from contextlib import asynccontextmanager, suppress

from tests.support.waiting import eventually

PATIENCE_S = 90.0
"""Enough for the search to be compiled on a loaded machine."""


class Log(list):
    """JSON lines, each with `at_s`, the monotonic time at which it came."""

    def add(self, line):
        self.append(line | {"at_s": time.monotonic()})

    def lines(self, event=None, since_s=0.0, **facts):
        facts |= {"event": event} if event else {}
        return [line for line in self if line["at_s"] >= since_s and facts.items() <= line.items()]

    async def next(self, event=None, since_s=None, **facts):
        """The first such line from now on, or from `since_s` on."""
        since_s = time.monotonic() if since_s is None else since_s
        try:
            return (await eventually(lambda: self.lines(event, since_s, **facts), PATIENCE_S))[0]
        except AssertionError:
            last = "\n".join(map(str, self[-25:]))
            raise AssertionError(f"no line {event or ''} {facts}. The last were:\n{last}") from None

    def run_twice(self):
        """In a PLC's log, the numbers of the commands that began more than one fill."""
        runs = Counter(line["seq"] for line in self.lines("fill started", origin="agent"))
        return [seq for seq, count in runs.items() if count > 1]


class Process:
    def __init__(self, process):
        self.pid = process.pid
        self.log = Log()
        self._process = process
        self._reading = asyncio.create_task(self._read())

    def send(self, number):
        with suppress(ProcessLookupError):
            self._process.send_signal(number)

    async def end(self, number=signal.SIGTERM):
        """Its exit code and standard output."""
        self.send(number)
        async with asyncio.timeout(PATIENCE_S):
            printed = await self._process.stdout.read()
            await self._reading
            return await self._process.wait(), printed.decode()

    async def _read(self):
        async for text in self._process.stderr:
            try:
                self.log.add(json.loads(text))
            except ValueError:
                self.log.add({"event": text.decode().rstrip(), "level": "not JSON"})


@asynccontextmanager
async def started(*arguments, module="blendyard", variables=None):
    process = Process(
        await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", module, *map(str, arguments)),
            stdout=PIPE,
            stderr=PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | (variables or {}),
        )
    )
    try:
        yield process
    finally:
        await process.end(signal.SIGKILL)


@asynccontextmanager
async def plc_process(plant, *more, time_scale=300, endpoint="opc.tcp://127.0.0.1:0"):
    async with started(
        "plc", plant, "--endpoint", endpoint, "--time-scale", time_scale, *more
    ) as plc:
        plc.endpoint = (await plc.log.next("listening", 0))["endpoint"]
        yield plc


def agent_process(plant, endpoint, state_dir, *more, time_scale=300, page_port=0, **how):
    where = ["--endpoint", endpoint, "--state-dir", state_dir, "--listen", f"127.0.0.1:{page_port}"]
    return started("run", plant, *where, "--time-scale", time_scale, *more, **how)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]
