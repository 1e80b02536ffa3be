"""Makes a function's DataFrame into the Result from which its command's figure is drawn."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from gamma_macro.core.diagnosis import Diagnosis
from gamma_macro.core.result import Result
from gamma_macro.core.series import Kind
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import say

_CANNOT_BE_DRAWN = say(
    "plot needs a result as a function of ours returned it, with its attrs. Call that function "
    "again, and plot its result before you merge or change it."
)


def kind_and_result(frame: pd.DataFrame, over_time: Callable[[], Result]) -> tuple[str, Result]:
    """Returns the command that made the frame, and its result. `over_time` reads one with dates."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(_CANNOT_BE_DRAWN)
    attrs, figures = frame.attrs, frame.attrs.get("figures", {})
    if "curve" in attrs:
        names = list(dict.fromkeys([*frame["a"], *frame["b"]]))
        pairs = frame.astype(dict.fromkeys("ab", pd.CategoricalDtype(names)))
        curves = pd.DataFrame(attrs["curve"]).merge(frame[["a", "b"]]).astype({"r": float})
        return "compare", Result(attrs["parameters"], other_tables={"": pairs, "_curve": curves})
    if "peaks" in attrs:
        return "summary", Result(attrs["parameters"], other_tables={"": frame})
    if "onsets" in attrs:
        return "tune", Result(attrs["parameters"], other_tables={"": frame}, details=figures)

    result = over_time()
    kinds = {kind for series in result.series for kind in series.kinds}
    if not kinds or (kinds & {Kind.ALERT, Kind.FORECAST} and "parameters" not in attrs):
        raise InputError(_CANNOT_BE_DRAWN)
    details = {name: Diagnosis.restored(saved) for name, saved in figures.items()}
    return "", replace(result, details=details)
