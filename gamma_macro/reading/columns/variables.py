"""--var: the columns that hold counts, and the sums of them, such as north=taipei+keelung."""

from typing import NamedTuple

from gamma_macro.options.checking import items, split
from gamma_macro.options.groups import Names
from gamma_macro.reading.cells.text import plain
from gamma_macro.reading.table import Source, find, matches
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name


class CountVariable(NamedTuple):
    name: str  # the name of its count column in the result
    prefix: str  # the name as it was typed, with which its other result columns start
    positions: tuple[int, ...]  # the file's columns that are added up; usually just one


def find_variables(source: Source, lists: Names) -> list[CountVariable]:
    """The variables that --var names.

    A column's own name may hold a comma, + or =, so each text is first tried as a column name.
    """
    found = {}
    for text in items(lists):
        for typed in [text] if matches(source, text) else split(text):
            variable = _variable(source, typed.strip())
            found[variable.name, variable.positions] = variable
    return list(found.values())


def looks_like_a_sum(typed: str) -> bool:
    return "+" in plain(typed).partition("=")[2]


def _variable(source: Source, typed: str) -> CountVariable:
    name, equals, terms = (part.strip() for part in plain(typed).partition("="))
    if not matches(source, typed):
        if name and equals:
            return CountVariable(name, name, _terms(source, terms, typed))
        if "+" in name and all(matches(source, term.strip()) for term in name.split("+")):
            raise InputError('give the sum a name, as in --var "total={sum}".').fill(sum=name)
    position = find(source, typed)
    return CountVariable(source.sample[position].name, typed, (position,))


def _terms(source: Source, text: str, typed: str) -> tuple[int, ...]:
    """The positions of the columns in a sum.

    A name such as 65+ holds a plus sign itself, so the longest name that is a column is taken.
    """
    pieces, positions = text.split("+"), list[int]()
    while pieces:
        names = ["+".join(pieces[:count]).strip() for count in range(1, len(pieces) + 1)]
        name = next((own for own in reversed(names) if matches(source, own)), names[0])
        position = find(source, name)
        if position in positions:
            raise InputError("--var {sum} adds '{column}' twice. Remove one.").fill(
                sum=quoted_name(typed), column=name
            )
        positions.append(position)
        pieces = pieces[names.index(name) + 1 :]
    return tuple(positions)
