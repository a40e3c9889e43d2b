"""Nested dictionaries of arrays, numbers and text, stored as one .npz with slashes in the names."""

from pathlib import Path
from typing import Any

from metalens.errors import InputError
from metalens.io.atomic import write_npz
from metalens.io.stored import FORMAT_VERSION, read_versioned_npz

Tree = dict[str, Any]


def flatten(tree: Tree, separator: str = "/") -> Tree:
    """The leaves, by their paths."""
    flat = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat.update({f"{key}{separator}{path}": leaf for path, leaf in flatten(value, separator).items()})
        else:
            flat[key] = value
    return flat


def save_tree(tree: Tree, path: Path) -> None:
    """Write a tree, uncompressed: these files are large and quickly made again."""
    write_npz(path, {"format_version": FORMAT_VERSION, **flatten(tree)}, compress=False)


def load_tree(path: Path) -> Tree:
    """Read a tree. Lists come back as arrays."""
    if not path.exists():
        raise InputError(f"There is no {path}; run `dvc repro` first, or name a study that exists.")
    tree: Tree = {}
    for name, array in read_versioned_npz(path).items():
        *branches, leaf = name.split("/")
        node = tree
        for branch in branches:
            node = node.setdefault(branch, {})
        node[leaf] = array if array.ndim else array.item()
    del tree["format_version"]
    return tree
