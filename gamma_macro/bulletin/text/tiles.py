"""Taiwan's 22 counties as tiles, roughly where they lie. No borders are drawn."""

from collections.abc import Sequence

from gamma_macro.assessment.assessment import Topic
from gamma_macro.bulletin.blocks import Badge
from gamma_macro.bulletin.chapter import Tile
from gamma_macro.bulletin.text.figures import BLANK, marked_figure
from gamma_macro.bulletin.text.levels import for_a_legend
from gamma_macro.bulletin.text.names import ALL_COUNTIES, PageNames
from gamma_macro.core.counties import RENAMED
from gamma_macro.core.status import Activity
from gamma_macro.core.suffixes import name_key

_MAP = """
    連江縣  .       桃園市  台北市  基隆市
    .       新竹市  新竹縣  新北市  宜蘭縣
    金門縣  .       苗栗縣  台中市  花蓮縣
    .       雲林縣  彰化縣  南投縣  .
    澎湖縣  嘉義市  嘉義縣  台東縣  .
    .       台南市  高雄市  屏東縣  .
"""
COLUMNS = 5


def tiles_of(topic: Topic, names: PageNames) -> list[Tile]:
    """Returns a tile for each county. There are none unless most counties are among the rows."""
    by_county = {name_key(row.series.group): row for row in reversed(topic.rows)}
    for former, name in RENAMED.items():
        if former in by_county:
            by_county.setdefault(name, by_county[former])
    tiles = []
    for place, county in enumerate(_MAP.split()):
        line, column = divmod(place, COLUMNS)
        if row := by_county.get(county):
            week = row.facts.week
            level = for_a_legend(week.level.activity) if week.level else None
            name = names.place(row.series.group)
            tiles.append(Tile(column, line, name, marked_figure(row.facts, week), level))
        elif county != ".":
            tiles.append(Tile(column, line, names.place(county), BLANK, None))
    return tiles if sum(county in by_county for county in _MAP.split()) > ALL_COUNTIES / 2 else []


def legend(tiles: Sequence[Tile]) -> list[Badge]:
    """Returns each level that they use, from the highest down."""
    used = {tile.level.kind for tile in tiles if tile.level}
    return [for_a_legend(activity) for activity in reversed(Activity) if activity in used]
