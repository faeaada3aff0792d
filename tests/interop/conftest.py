import asyncio
import json
import shutil
from asyncio.subprocess import PIPE
from contextlib import AsyncExitStack, suppress
from pathlib import Path

import pytest

from tests.support.needs import needs

HERE = Path(__file__).parent


class Script:
    """A program on node-opcua. Its own lines begin with @, since the library prints too."""

    def __init__(self, process):
        self._process = process

    def tell(self, message):
        self._process.stdin.write(f"{json.dumps(message)}\n".encode())

    async def hear(self):
        chatter = []
        while not (line := await self._process.stdout.readline()).startswith(b"@"):
            assert line, f"node ended, after saying: {b''.join(chatter).decode()}"
            chatter.append(line)
        return json.loads(line[1:])

    async def end(self):
        with suppress(ProcessLookupError):
            self._process.kill()
        await self._process.communicate(b"")


@pytest.fixture
async def node():
    needs(shutil.which("node"), "node is not installed")
    installed = (HERE / "node_modules/node-opcua").is_dir()
    needs(installed, "node-opcua is not installed: run `npm ci --ignore-scripts` in tests/interop")
    async with AsyncExitStack() as stack:

        async def start(name, *arguments):
            process = await asyncio.create_subprocess_exec(
                "node", HERE / name, *arguments, stdin=PIPE, stdout=PIPE
            )
            stack.push_async_callback((script := Script(process)).end)
            return script

        yield start
