"""The options by which a command finds the folder of an agent that may be running."""

from pathlib import Path
from typing import Annotated

import typer

SettingsFile = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="The settings that name the state folder."),
]
StateDir = Annotated[
    Path | None, typer.Option("--state-dir", metavar="DIR", help="The agent's state folder.")
]


def state_folder(settings: Path | None, state_dir: Path | None) -> Path:
    """The folder that `blendyard run` would use with the same options."""
    from agent.settings import load_settings

    return load_settings(settings, state_dir=state_dir and str(state_dir)).state_dir
