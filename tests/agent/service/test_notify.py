import os
from uuid import uuid4

import pytest

from agent.service.notify import Notifier
from tests.support.systemd import NotifySocket


@pytest.mark.parametrize("abstract", [False, True])
def test_messages_reach_a_socket_of_either_kind(monkeypatch, tmp_path, abstract):
    monkeypatch.chdir(tmp_path)
    with NotifySocket(f"@{uuid4()}" if abstract else "notify") as systemd:
        monkeypatch.setenv("NOTIFY_SOCKET", systemd.address)
        notifier = Notifier()
        notifier.ready()
        notifier.status("Silo\nMAINPID=1")
        notifier.status("Silo\nMAINPID=1")
        notifier.stopping()
        assert systemd.heard() == ["READY=1", "STATUS=Silo MAINPID=1", "STOPPING=1"]


@pytest.mark.parametrize(
    ("pid", "fed"), [(os.getpid(), ["WATCHDOG=1"]), (1, [])], ids=["ours", "not"]
)
def test_only_our_own_watchdog_is_fed_and_not_at_every_cycle(monkeypatch, pid, fed):
    with NotifySocket() as systemd:
        monkeypatch.setenv("NOTIFY_SOCKET", systemd.address)
        monkeypatch.setenv("WATCHDOG_USEC", "3600000000")
        monkeypatch.setenv("WATCHDOG_PID", str(pid))
        notifier = Notifier()
        notifier.feed_watchdog()
        notifier.feed_watchdog()
        assert systemd.heard() == fed


def test_a_listener_that_does_not_read_blocks_nothing(monkeypatch):
    with NotifySocket() as systemd:
        monkeypatch.setenv("NOTIFY_SOCKET", systemd.address)
        notifier = Notifier()
        for number in range(2000):
            notifier.status(str(number))
        assert len(systemd.heard()) < 2000
        notifier.status("1999")
        assert systemd.heard()[-1] == "STATUS=1999"
