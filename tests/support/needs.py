"""Tools that a developer may lack, and that CI must have."""

import os

import pytest


def needs(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
