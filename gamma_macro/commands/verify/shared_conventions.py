"""Finds the conventions under which all of the macro's results match, for `verify --save`."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from gamma_macro.commands.verify.check import Flags, all_agree
from gamma_macro.commands.verify.conventions import CONVENTIONS
from gamma_macro.commands.verify.job import Agreement


class Shared(NamedTuple):
    for_all: Flags  # the rule for the weights, empty_day, warmup, and missing if that is skip
    lists: dict[str, tuple[float, ...] | None]  # by interval: its weights, if no rule gives them


def shared_by(by_interval: Mapping[str, Sequence[Agreement]], in_use: Flags) -> Shared | None:
    """Returns the conventions nearest to those `in_use` that reproduce every result, or None.

    A file may leave a convention open, so its own nearest settings need not suit the others.
    """
    choices = CONVENTIONS | {"missing": ("error", "skip")}
    ways = [dict(zip(choices, way, strict=True)) for way in product(*choices.values())]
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
            return Shared({name: value for name, value in way.items() if value != "error"}, lists)
    return None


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
