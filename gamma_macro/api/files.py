"""The functions that read and write files."""

import os
from pathlib import Path

import pandas as pd

from gamma_macro.api.edge import public
from gamma_macro.output.publish import publication
from gamma_macro.reading.files import locate, naming_file, open_file
from gamma_macro.reading.formats.frame import typed_values
from gamma_macro.reading.time_columns import date_columns
from gamma_macro.sas import datasets
from gamma_macro.words.errors import InputError


@public
def read_dataset(
    path: str | os.PathLike[str], *, encoding: str | None = None, sheet: str | None = None
) -> pd.DataFrame:
    """A file in any format that is read, or a dataset in ``./Data``, as dates, numbers and text.

    Args:
        path: The file, or the dataset's name.
        encoding: Such as "utf-8" or "cp950", if it is not detected.
        sheet: The sheet of a workbook.

    Returns:
        The file's own columns; where time runs across, a row for each date, with ``cases``.
        Dates that could be read in two ways, and bare date numbers, are
        left as they are. ``attrs["notes"]`` lists any rows set aside, such as a title or a total.
    """
    file, notes = locate(os.fspath(path), Path("Data"))
    source = open_file(file, encoding, sheet)
    with naming_file(source.name):
        key = None if source.sample[0].from_sas else next(iter(date_columns(source, set())), None)
        table = source.load(range(len(source.sample)), key)
    frame = pd.DataFrame({p: typed_values(column) for p, column in table.columns.items()})
    frame.columns = pd.Index([column.name for column in table.columns.values()])
    frame.attrs["notes"] = list(map(str, [*notes, *source.notes, *table.notes]))
    return frame


@public
def write_sas7bdat(frame: pd.DataFrame, path: str | os.PathLike[str], *, label: str = "") -> None:
    """Save a DataFrame, without its index, as a SAS dataset. It appears whole or not at all.

    A name that SAS cannot hold becomes a valid one, with the full name as its label.
    Nobody on this project has opened such a file in SAS: see docs/sas-files.md.

    Args:
        frame: The table.
        path: The file to write.
        label: The dataset's label.
    """
    if not isinstance(frame, pd.DataFrame):
        raise InputError("write_sas7bdat takes the DataFrame first, and then the path.")
    target = Path(path)
    with publication(target.parent) as pending:
        datasets.write_sas7bdat(frame, pending.staged / target.name, label)
        pending.swap([target.name])
