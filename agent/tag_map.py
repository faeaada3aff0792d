"""Which node of the server stands behind each tag."""

from collections.abc import Sequence
from dataclasses import dataclass

from agent.tags import NAMESPACE, Tag, tags_of
from solver.files.schema import Number, Table, Verbatim
from solver.plant import Plant


@dataclass(frozen=True)
class Binding:
    """One tag's place on the server. The tag's value is the node's times `scale` plus `offset`."""

    tag: Tag
    node: str
    scale: float = 1.0
    offset: float = 0.0


class TagEntry(Table):
    """One `[[tag]]`."""

    name: Verbatim
    node: Verbatim = ""
    scale: Number = 1.0
    offset: Number = 0.0


def bind_tags(plant: Plant, entries: Sequence[TagEntry] = ()) -> dict[str, Binding]:
    """Every tag of the plant by its full name, at its default node unless an entry maps it."""
    by_name = {entry.name: entry for entry in entries}
    bindings = {}
    for name, tag in tags_of(plant).items():
        entry = by_name.get(name) or by_name.get(tag.name) or TagEntry(name=name)
        node = entry.node.replace("{id}", "".join(filter(str.isdigit, name)))
        bindings[name] = Binding(
            tag, node or f"nsu={NAMESPACE};s={name}", entry.scale, entry.offset
        )
    return bindings
