"""Finding R in a result by its column names."""

from typing import NamedTuple

from gamma_macro.errors import InputError, listing
from gamma_macro.result import R_COLUMN, Panel


class RColumns(NamedTuple):
    var: str
    lag: int
    cases: str | None
    r: str
    smoothed: str | None


def r_columns(panel: Panel) -> list[RColumns]:
    return [
        RColumns(
            match["var"],
            int(match["lag"]),
            panel.find(match["var"]),
            name,
            panel.find(f"{name}_Smoothing"),
        )
        for name in panel.columns
        if (match := R_COLUMN.fullmatch(name)) and not match["smoothed"]
    ]


def require_r_columns(panel: Panel, way_out: str) -> list[RColumns]:
    found = r_columns(panel)
    if not found:
        raise InputError(
            f"{panel.name} has no column named like Taipei_R_7, only "
            f"{listing(panel.columns, 8) or 'dates'}. {way_out}"
        )
    return found
