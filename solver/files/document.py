"""TOML files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from solver.errors import InputError
from solver.files.text import decode, read_bytes

_PLACE = re.compile(r"(?P<cause>.*) \(at line (?P<line>\d+), column (?P<column>\d+)\)", re.DOTALL)


def read_document(path: Path) -> dict[str, Any]:
    """The content of a TOML file in any encoding."""
    text = decode(read_bytes(path), path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None
