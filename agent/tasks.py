"""Running things side by side, so that none outlives the others."""

import asyncio
from collections.abc import Awaitable
from typing import Any


async def race(*runners: Awaitable[object]) -> None:
    """Wait for the first to end, and raise what it raised, once the rest have been cancelled."""
    tasks = [asyncio.ensure_future(runner) for runner in runners]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await cancel(*tasks)
    for task in done:
        task.result()


async def cancel(*tasks: asyncio.Future[Any]) -> None:
    """Cancel these tasks, and wait until they have cleaned up."""
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
