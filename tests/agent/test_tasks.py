import asyncio
from contextlib import suppress

import pytest

from agent.tasks import race, within


async def test_the_first_failure_is_raised_once_the_others_have_cleaned_up():
    cleaned = []

    async def tidy():
        try:
            await asyncio.Event().wait()
        finally:
            await asyncio.sleep(0.01)
            cleaned.append(True)

    async def failing():
        raise KeyError

    with pytest.raises(KeyError):
        await race(tidy(), failing())
    assert cleaned


async def test_a_cancellation_that_a_library_swallows_still_ends_the_task():
    async def deaf():
        async with within(60):
            with suppress(asyncio.CancelledError):
                await asyncio.Event().wait()

    task = asyncio.create_task(deaf())
    await asyncio.sleep(0)
    task.cancel()
    await asyncio.wait([task])
    assert task.cancelled()


async def test_a_time_out_that_a_library_disguises_is_still_a_time_out():
    class DisguisedError(asyncio.CancelledError):
        pass

    async def disguising():
        try:
            await asyncio.Event().wait()
        except asyncio.CancelledError:
            raise DisguisedError from None

    with pytest.raises(TimeoutError):
        async with within(0):
            await disguising()
