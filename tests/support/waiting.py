"""Waiting on a condition, with a deadline that a loaded machine does not reach."""

import asyncio
import time


async def eventually(condition, deadline_s=30.0):
    """The first true value that `condition()` gives."""
    give_up_s = time.monotonic() + deadline_s
    while not (value := condition()):
        assert time.monotonic() < give_up_s, f"still false after {deadline_s} s"
        await asyncio.sleep(0.02)
    return value
