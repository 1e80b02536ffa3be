"""The macro functions that are worked out here, as SAS's Macro Language Reference defines them."""

import ast
import re
from fractions import Fraction

from gamma_macro.core import clock
from gamma_macro.sas_programs.statements import unmasked
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import quoted_name

_DELIMITERS = " !$%&()*+,-./;<^|"  # the default ones, on computers that use ASCII
_DATE_FORMATS = {
    "yymmddn.": "%Y%m%d",
    "yymmddn8.": "%Y%m%d",
    "yymmddn6.": "%y%m%d",
    "yymmdd10.": "%Y-%m-%d",
    "date9.": "%d{month}%Y",
    "date7.": "%d{month}%y",
}
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def today(form: str) -> str | None:
    """Today's date in a SAS format; None for a format that is not known here."""
    day, pattern = clock.today(), _DATE_FORMATS.get(form.lower())
    return pattern and day.strftime(pattern.format(month=_MONTHS[day.month - 1]))


def words(text: str, delimiters: str = _DELIMITERS) -> list[str]:
    """What %scan picks from and countw counts. Delimiters in a row count as one."""
    text = re.sub(r"\s", " ", unmasked(text))
    return re.findall(f"[^{re.escape(unmasked(delimiters))}]+", text)


def scan(text: str, number: str, delimiters: str = _DELIMITERS) -> str:
    """The word at that place, counted from the end if it is negative; or nothing."""
    found, place = words(text, delimiters), whole_number(number)
    if not 1 <= abs(place) <= len(found):
        return ""
    return found[place - 1 if place > 0 else place]


def whole_number(expression: str) -> int:
    """%eval, for + - * / and brackets. As in SAS, division drops the fraction.

    >>> whole_number("(1 - 8) / 2 + 010")
    7
    """
    text = " ".join(unmasked(expression).split())
    try:
        if not re.fullmatch(r"[0-9 ()+*/-]{1,100}", text):
            raise ValueError
        without_leading_zeros = re.sub(r"\b0+(?=[0-9])", "", text)
        return _value(ast.parse(without_leading_zeros, mode="eval").body)
    except (SyntaxError, ValueError, ZeroDivisionError):
        raise InputError(
            "{expression} is not a sum of whole numbers with + - * and /. Write its value out."
        ).fill(expression=quoted_name(text)) from None


def _value(node: ast.expr) -> int:
    """The expression was only parsed, and is never run as Python."""
    match node:
        case ast.Constant(int(number)):
            return number
        case ast.UnaryOp(ast.UAdd(), operand):
            return _value(operand)
        case ast.UnaryOp(ast.USub(), operand):
            return -_value(operand)
        case ast.BinOp(left, ast.Add(), right):
            return _value(left) + _value(right)
        case ast.BinOp(left, ast.Sub(), right):
            return _value(left) - _value(right)
        case ast.BinOp(left, ast.Mult(), right):
            return _value(left) * _value(right)
        case ast.BinOp(left, ast.Div(), right):
            return int(Fraction(_value(left), _value(right)))
    raise ValueError
