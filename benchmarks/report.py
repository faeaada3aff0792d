"""What the benchmarks share: their command line, and their tables in Markdown."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

OUTPUT = Path("build/bench")


@dataclass(frozen=True)
class Target:
    """One row of the table of targets."""

    what: str
    wanted: str
    measured: str
    met: bool


def chosen_parts(description: str | None, parts: Sequence[str]) -> tuple[list[str], bool]:
    """The parts that the command line names, or else all, and whether it says `--quick`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--quick", action="store_true", help="too few runs to judge a target by")
    given = parser.parse_args()
    if unknown := [name for name in given.parts if name not in parts]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(parts)}")
    OUTPUT.mkdir(parents=True, exist_ok=True)
    return given.parts or list(parts), given.quick


def print_table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table under its heading."""
    print(f"### {title}\n")
    for cells in (head, ["---"] * len(head), *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)


def print_targets(targets: Sequence[Target]) -> None:
    """Each target beside what was measured."""
    if targets:
        rows = ([t.what, t.wanted, t.measured, "yes" if t.met else "**no**"] for t in targets)
        print_table("Targets", ["What", "Target", "Measured", "Met"], rows)
