"""One agent's process lives through fault after fault, as it must in a plant."""

import pytest
import pytest_asyncio

from tests.support.faults import FAULTS, line_behind

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def line(request, tmp_path_factory):
    async with line_behind(request.param, tmp_path_factory.mktemp("state")) as line:
        yield line


@pytest.mark.parametrize(
    ("line", "fault"),
    [pytest.param(kind, fault, id=name) for kind in FAULTS for name, fault in FAULTS[kind].items()],
    indirect=["line"],
    scope="module",
)
async def test_control_resumes_and_no_command_runs_twice(line, fault):
    await line.recovery_s(await fault(line))
    await line.whole_command()
    assert line.log.run_twice() == []
    assert line.agent.log.lines(level="not JSON") == []
