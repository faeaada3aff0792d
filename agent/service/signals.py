"""Stopping when asked to."""

import asyncio
import signal
from collections.abc import Awaitable

from agent.tasks import race

_SIGNALS = (signal.SIGTERM, signal.SIGINT)


async def until_stopped(work: Awaitable[object]) -> None:
    """Await the work. On SIGTERM or SIGINT cancel it, once, and wait until it has cleaned up."""
    loop, asked = asyncio.get_running_loop(), asyncio.Event()
    for number in _SIGNALS:
        loop.add_signal_handler(number, asked.set)
    try:
        await race(work, asked.wait())
    finally:
        for number in _SIGNALS:
            loop.remove_signal_handler(number)
