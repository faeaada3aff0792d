"""Example plants, scenarios and settings."""

from pathlib import Path


def example(name: str) -> Path:
    """The path of an example: `steel_yard` and `steel_yard.toml` are the same."""
    path = Path(__file__).parent / name
    return path if path.suffix else path.with_suffix(".toml")
