"""Finds the conventions under which all of the macro's results match, for `verify --save`."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from gamma_macro.commands.verify.check import Flags, all_agree
from gamma_macro.commands.verify.conventions import CONVENTIONS
from gamma_macro.commands.verify.job import Agreement

# The first of each is the default.
_CHOICES = {name: tuple(own) for name, own in CONVENTIONS.items()} | {"missing": ("error", "skip")}


class Shared(NamedTuple):
    for_all: Flags  # of weights, empty_day, warmup and missing: those that the results show
    lists: dict[str, tuple[float, ...] | None]  # by interval: its weights, if no rule gives them


def shared_by(by_interval: Mapping[str, Sequence[Agreement]], in_use: Flags) -> Shared | None:
    """Returns the conventions nearest to those `in_use` that reproduce every result, or None.

    A file may leave a convention open, so its own nearest settings need not suit the others.
    """
    ways = [dict(zip(_CHOICES, way, strict=True)) for way in product(*_CHOICES.values())]
    ways.sort(key=lambda way: sum(value != in_use[name] for name, value in way.items()))
    for way in ways:
        lists: dict[str, tuple[float, ...] | None] = {}
        for interval, results in by_interval.items():
            found = [(own.found or {}).get("weights") for own in results]
            for listed in [None, *(weights for weights in found if isinstance(weights, tuple))]:
                if all(_matches(own, way, listed) for own in results):
                    lists[interval] = listed
                    break
        if len(lists) == len(by_interval):
            pairs = [(own, lists[name]) for name, results in by_interval.items() for own in results]
            return Shared(_worth_saving(way, pairs), lists)
    return None


def _worth_saving(way: Flags, results: list[tuple[Agreement, tuple[float, ...] | None]]) -> Flags:
    """Leaves out each default that the results do not show, so that later ones may settle it."""

    def would_do(other: Flags) -> bool:
        return all(_matches(own, way | other, listed) for own, listed in results)

    return {
        name: value
        for name, value in way.items()
        if value != _CHOICES[name][0] or not all(would_do({name: own}) for own in _CHOICES[name])
    }


def _matches(result: Agreement, way: Flags, listed: tuple[float, ...] | None) -> bool:
    """Whether it matches that way, with the mean, SD and smoothing that were found for it."""
    if (found := result.found) is None or (
        listed is None and not isinstance(found["weights"], str)
    ):
        return False
    flags = found | way | ({"weights": listed} if listed else {})
    if way["missing"] == "error" and found["missing"] != "skip":  # each call says how to fill gaps
        flags["missing"] = found["missing"]
    return all_agree(result.checks, flags)
