"""The command line, made to log its number of asyncio tasks at SIGUSR1."""

import asyncio
import signal

import structlog

from blendyard.cli import main

if __name__ == "__main__":
    log = structlog.get_logger("blendyard")
    signal.signal(signal.SIGUSR1, lambda *_: log.info("tasks", count=len(asyncio.all_tasks())))
    main()
