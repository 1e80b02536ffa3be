"""--population: gives each place of a topic its population, from the user's table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gamma_macro.assessment.assessment import Assessment, Topic
from gamma_macro.core.counties import MERGED, RENAMED
from gamma_macro.options.checking import items, split
from gamma_macro.reading.cells.numbers import numeric_share, point_for_thousands, read_numbers
from gamma_macro.reading.cells.text import cell_text, fold, is_blank, label_key
from gamma_macro.reading.columns.lookups import LookupOption
from gamma_macro.reading.opening.companions import lookup_in_folder
from gamma_macro.reading.opening.files import open_file
from gamma_macro.reading.table import Column, Wanted
from gamma_macro.words.errors import InputError, naming_file
from gamma_macro.words.messages import listing, quoted_name

_NAMED_AS_PEOPLE = re.compile("人口|pop", re.IGNORECASE)


def with_populations(topic: Topic, path: Path, data_folder: Path) -> Topic:
    """Returns the topic with populations. Regions and the total add their places up."""
    by = list(topic.results[0].dated.groups.columns)
    source = open_file(path, wanted=Wanted(by, is_lookup=True))
    with naming_file(path.name):
        if any(row.facts.is_of_rates for row in topic.everything):
            raise InputError("--population needs counts, and these are rates. Leave it out.")
        table = source.load(range(len(source.sample)), None)
        people = _column_of_people(list(table.columns.values()), by)
        labels = _columns_of_places([c for c in table.columns.values() if c is not people], by)
        values, _ = read_numbers(people)
        has_a_place = ~np.logical_and.reduce([column.rows_where(is_blank) for column in labels])
        places = [
            _key("/".join(cell_text(column.cells[column.codes[row]]) for column in labels))
            for row in np.flatnonzero(has_a_place)
        ]
        sizes = values[people.codes[has_a_place]]
        known = {
            place: size for place, size in zip(places, sizes.tolist(), strict=True) if size > 0
        }
        if repeated := [row for row, place in enumerate(places) if place in places[:row]]:
            raise InputError(
                "row {row} gives a place's population again. Keep one row for each place."
            ).fill(row=table.number_of(int(np.flatnonzero(has_a_place)[repeated[0]])))

        parts = _parts_of_regions(topic, by, data_folder)
        rows = topic.rows or topic.everything
        places_of = {row: _places_in(row, known, parts) for row in rows}
        if not topic.rows and len(known) == 1 and not by:
            places_of = dict.fromkeys(rows, list(known))  # noqa: RUF024 (nothing changes the list)
        if lacking := [p for own in places_of.values() for p in own if _key(p) not in known]:
            raise InputError(
                "it gives no population for {places}. Add a row for each, with a number above 0."
            ).fill(places=listing(map(quoted_name, dict.fromkeys(lacking))))

    def with_those(row: Assessment, own: Sequence[str]) -> Assessment:
        return replace(row, population=sum(known[key] for key in set(map(_key, own))))

    everywhere = [place for own in places_of.values() for place in own]
    return replace(
        topic,
        rows=[with_those(row, places_of[row]) for row in topic.rows],
        lead=topic.lead and with_those(topic.lead, everywhere),
    )


def _key(place: str) -> str:
    key = label_key(place)
    return RENAMED.get(key, key)


def _column_of_people(columns: list[Column], by: Sequence[str]) -> Column:
    names_of_places = set(map(fold, by))
    numeric = [c for c in columns if numeric_share(c) > 0.5 and fold(c.name) not in names_of_places]
    if len(numeric) > 1:
        numeric = [column for column in numeric if _NAMED_AS_PEOPLE.search(column.name)]
    if len(numeric) != 1 or len(columns) < 2:
        raise InputError(
            "--population needs a header row, a column of places, and one column of numbers. If "
            "there are several of those, keep the word population or 人口 in the name of one."
        )
    if point_for_thousands(numeric[0]) or (read_numbers(numeric[0])[0] % 1 > 0).any():
        raise InputError("'{column}' has fractions. Give each population in whole people.").fill(
            column=numeric[0].name
        )
    return numeric[0]


def _columns_of_places(columns: list[Column], by: Sequence[str]) -> list[Column]:
    """Returns those that have the names of the BY columns, or else the first with text."""
    named = [column for name in by for column in columns if fold(column.name) == fold(name)]
    if by and len(named) == len(by):
        return named
    return [min(columns, key=lambda column: numeric_share(column) > 0.5)]


def _parts_of_regions(topic: Topic, by: Sequence[str], folder: Path) -> dict[str, list[str]]:
    """Returns the places of each group, if --lookup made the groups from all of them."""
    tests = items(topic.options.get("where"))
    tested = {name for test in tests for name in split(re.split("[!<>=]", fold(test))[0])}
    parts: dict[str, list[str]] = {}
    for option in map(LookupOption.parsed, items(topic.options.get("lookup"))):
        lookup = lookup_in_folder(option, folder)
        for name, labels in lookup.labels.items():
            if [fold(name)] == list(map(fold, by)) and fold(option.column) not in tested:
                for value, label in zip(lookup.values, labels, strict=True):
                    parts.setdefault(_key(label), []).append(cell_text(value))
    return parts


def _places_in(row: Assessment, known: dict[str, float], parts: dict[str, list[str]]) -> list[str]:
    name = row.series.group or row.series.name
    if _key(name) in known or _key(name) not in parts:
        return [name]
    return [place for place in parts[_key(name)] if place not in MERGED or place in known]
