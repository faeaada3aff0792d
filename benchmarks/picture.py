"""Photograph the demo's page for the README, into build/bench/page.png. It takes three minutes."""

import asyncio

import config
from agent.page.state import PAST_MIN
from agent.tags import Mode
from benchmarks.browser import SCREEN, chromium
from blendyard.demo.rig import Setup, in_mid_shift, running
from solver.files.plant_file import load_plant
from solver.search import warm_up

_TIME_SCALE = 120
_MID_FILL_WITH_A_COMMAND_WAITING = """() =>
    document.querySelector("[role=progressbar]")?.ariaValueNow > 45 &&
    document.querySelector(".decision .primary")?.ariaDisabled === "false" """


async def photograph() -> None:
    """Let the trends fill, then hand the next command to the operator."""
    plant = in_mid_shift(load_plant(config.example("steel_yard")))
    async with running(plant, Setup(time_scale=_TIME_SCALE, mode=Mode.AUTO)) as rig:
        await asyncio.sleep(60 * PAST_MIN / _TIME_SCALE)
        async with chromium() as browser:
            page = await browser.new_page(viewport=SCREEN, bypass_csp=True)
            await page.goto(rig.url)
            await page.wait_for_selector("#running :text('Setting up')", timeout=120_000)
            await page.get_by_role("button", name="Operator confirms").click()
            await page.wait_for_function(_MID_FILL_WITH_A_COMMAND_WAITING)
            await page.mouse.move(0, 0)
            await page.screenshot(path="build/bench/page.png")


if __name__ == "__main__":
    warm_up()
    asyncio.run(photograph())
