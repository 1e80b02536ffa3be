"""Open the datasets that go with the counts: those of --lookup and --covariate-source."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from gamma_macro.options.checking import items
from gamma_macro.options.groups import Selection
from gamma_macro.reading.cells.text import label_key
from gamma_macro.reading.columns.lookups import REGIONS, Lookup, LookupOption
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.opening.finding import locate
from gamma_macro.reading.table import Column, Source, Wanted, find
from gamma_macro.words.errors import InputError

# Taiwan CDC's six regional centres, with the counties' former names too. Staff may correct it.
_REGIONS_FILE = Path(__file__).parents[1] / "columns" / "regions.csv"


def with_companions(
    source: Source, selection: Selection, folder: Path
) -> tuple[Source, list[Path]]:
    """Returns the source with the datasets that the options name, and the paths of those."""
    wanted = {
        option.table: Wanted([option.column], is_lookup=True)
        for option in map(LookupOption.parsed, items(selection["lookup"]))
        if option.table != REGIONS
    }
    if name := selection["covariate_source"]:
        wanted[name] = Wanted([selection["covariate"] or ""])
    paths = {name: locate(name, folder) for name in wanted}
    companions = {name: open_file(path, wanted=wanted[name]) for name, path in paths.items()}
    return replace(source, companions=companions), list(paths.values())


@cache
def _regions() -> Lookup:
    table = open_file(_REGIONS_FILE, wanted=Wanted(["county"], is_lookup=True))
    return Lookup.read(table, table.sample[0])._replace(name=REGIONS)


def is_a_county(label: str) -> bool:
    return label_key(label) in map(label_key, _regions().values)


def lookup_in_folder(option: LookupOption, folder: Path) -> Lookup:
    """Returns the table of a --lookup, without the dataset that it was applied to."""
    if option.table == REGIONS:
        return _regions()
    table = open_file(locate(option.table, folder), wanted=Wanted([option.column], is_lookup=True))
    return Lookup.read(table, Column.of(option.column, []))


def lookup_for(option: LookupOption, source: Source) -> Lookup:
    if (name := option.table) == REGIONS:
        return _regions()
    if name not in source.companions:
        raise InputError(
            "Here --lookup opens no file. Give regions, or a dict with a DataFrame for the column."
        )
    return Lookup.read(source.companions[name], source.sample[find(source, option.column)])
