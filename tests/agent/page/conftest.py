import pytest
from aiohttp import ClientSession, CookieJar

from tests.support.station import PosedStation, enrol, page_of


@pytest.fixture
def station():
    return PosedStation()


@pytest.fixture
async def served(station, tmp_path):
    enrol(tmp_path)
    async with page_of(station, tmp_path) as served:
        yield served


@pytest.fixture
def journal(served):
    return served[1]


@pytest.fixture
async def client(served):
    """A client on this computer that has not signed in."""
    async with ClientSession(served[0], cookie_jar=CookieJar(unsafe=True)) as client:
        yield client
