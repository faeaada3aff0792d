"""The command line, under a wall clock that jumps a year on at SIGUSR1 and two back at SIGUSR2."""

import signal
import time
from datetime import timedelta

import time_machine

from blendyard.cli import main

if __name__ == "__main__":
    with time_machine.travel(time.time()) as clock:
        signal.signal(signal.SIGUSR1, lambda *_: clock.shift(timedelta(days=365)))
        signal.signal(signal.SIGUSR2, lambda *_: clock.shift(timedelta(days=-730)))
        main()
