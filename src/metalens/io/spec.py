"""Stored settings, whichever release wrote them. Every file's spec is read through here."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any, TypeVar

from metalens.lens import Lens

Settings = TypeVar("Settings")
Plain = dict[str, Any]  # what JSON or YAML holds, before it is a record
# Each setting that format version 1 lacked, with the value that then applied. A new setting goes here.
ADDED: Plain = {
    "optimizer.revision": 1,
    "optimizer.patience": 50,
    "optimizer.dual_steps": None,
    "structure.name": "pixels",
}


def flatten(nested: Mapping[str, Any], separator: str = ".") -> Plain:
    """The leaves, by their paths."""
    flat = {}
    for key, value in nested.items():
        if isinstance(value, dict):
            flat.update({f"{key}{separator}{path}": leaf for path, leaf in flatten(value, separator).items()})
        else:
            flat[key] = value
    return flat


def read_group(cls: type[Settings], group: str, stored: Mapping[str, Any]) -> Settings:
    """One group of settings. What is newer than the file takes the value that then applied, not today's default."""
    names = [field.name for field in fields(cls)]  # type: ignore[arg-type]
    filled = {**{name: ADDED[f"{group}.{name}"] for name in names if f"{group}.{name}" in ADDED}, **stored}
    if missing := [name for name in names if name not in filled]:
        raise ValueError(f"it lacks {group}.{missing[0]}")
    return cls(**filled)


def read_lens(stored: Mapping[str, Any]) -> Lens:
    """The inverse of `lens_spec`."""
    return read_group(Lens, "lens", stored)


def lens_spec(lens: Lens) -> Plain:
    """The lens as plain values. 50 and 50.0 give the same bytes."""
    return {name: float(value) if isinstance(value, int) else value for name, value in asdict(lens).items()}


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    """The settings in which a record and a request differ, with both values."""
    theirs, ours = flatten(stored), flatten(asked)
    pairs = {key: (theirs.get(key, ADDED.get(key)), ours.get(key, ADDED.get(key))) for key in {**theirs, **ours}}
    return {key: (there, here) for key, (there, here) in pairs.items() if there != here}


def as_first_released(settings: Mapping[str, Any], prefix: str = "") -> Plain:
    """Without the added settings that change nothing, so that a name made from the rest outlasts a release."""
    kept = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            if inner := as_first_released(value, f"{prefix}{key}."):
                kept[key] = inner
        elif ADDED.get(prefix + key, ...) != value:
            kept[key] = value
    return kept
