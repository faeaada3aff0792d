"""The command line, run in this process, which saves each test the imports."""

import io
import sys
from subprocess import CompletedProcess
from unittest.mock import patch

import pytest

from blendyard.cli import main


def blendyard(*arguments, stdin=""):
    """What `subprocess.run` would give, with text for the two outputs."""
    argv = ["blendyard", *map(str, arguments)]
    given, out, err = (
        io.TextIOWrapper(io.BytesIO(content), "utf-8", write_through=True)
        for content in (stdin.encode(), b"", b"")
    )
    with (
        patch.multiple(sys, argv=argv, stdin=given, stdout=out, stderr=err),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    printed = (stream.buffer.getvalue().decode() for stream in (out, err))
    return CompletedProcess(argv, ending.value.code, *printed)
