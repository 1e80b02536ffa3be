"""Taiwan's 22 counties as tiles, roughly where they lie. No borders are drawn."""

from collections.abc import Sequence

from gamma_macro.core.briefing import Briefing
from gamma_macro.core.suffixes import name_key

_MAP = """
    連江縣  .       桃園市  台北市  基隆市
    .       新竹市  新竹縣  新北市  宜蘭縣
    金門縣  .       苗栗縣  台中市  花蓮縣
    .       雲林縣  彰化縣  南投縣  .
    澎湖縣  嘉義市  嘉義縣  台東縣  .
    .       台南市  高雄市  屏東縣  .
"""
_FORMER_NAMES = {"桃園縣": "桃園市", "台北縣": "新北市"}


def tiles(rows: Sequence[Briefing]) -> list[tuple[str, Briefing | None]]:
    """Row by row, each place's county (or none) and its series. Empty unless most have one."""
    by_county = {name_key(row.counted.series.group): row for row in reversed(rows)}
    for former, name in _FORMER_NAMES.items():
        if former in by_county:
            by_county.setdefault(name, by_county[former])
    places = [(name.strip("."), by_county.get(name)) for name in _MAP.split()]
    return places if sum(row is not None for _, row in places) > 11 else []
