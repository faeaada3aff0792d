"""The tree in which a client browses the tags: each name, split at its dots, under Objects."""

from collections.abc import Iterable


def parent_of(name: str) -> str | None:
    """The folder that holds a tag or a folder: `Silo.3` for `Silo.3.Weight`. None is Objects."""
    return name.rpartition(".")[0] or None


def browse_name(name: str) -> str:
    """What a tag or a folder is called within its parent."""
    return name.rpartition(".")[2]


def folders_of(names: Iterable[str]) -> list[str]:
    """The folders that these tags need, each after its parent. The name is also the node's id."""
    paths = (name.split(".") for name in names)
    folders = (".".join(path[:depth]) for path in paths for depth in range(1, len(path)))
    return list(dict.fromkeys(folders))
