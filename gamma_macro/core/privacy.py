"""Keeps a patient's identifier that was typed in an option off the pages that are sent out."""

import re

_OF_ONE_PERSON = re.compile(
    r"編號|案號|身[分份]證|證號|病歷|姓名|生日|出生|電話|地址|birth|patient|(?<![a-z])id$|^name$",
    re.IGNORECASE,
)
_NATIONAL_ID = re.compile(r"[A-Za-z][A-Da-d0-9][0-9]{8}")


def masked(test: str) -> str:
    """Returns a test of --where, without its values if they may pick out a person.

    >>> masked("縣市=台北市"), masked("身分證號!=A123456789"), masked("生日>=2020-01-01")
    ('縣市=台北市', '身分證號!=***', '生日>=2020-01-01')
    """
    found = re.fullmatch(r"([^<>＜＞]*?)\s*([!！]?[=＝]+)(.+)", test, re.DOTALL)
    if found and (_OF_ONE_PERSON.search(found[1]) or _NATIONAL_ID.search(found[3])):
        return f"{found[1]}{found[2]}***"
    return test
