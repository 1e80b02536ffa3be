"""The colours and fixed words that the web pages and the Word files share."""

from typing import NamedTuple

from gamma_macro.words.messages import say

INK, GREY, RULE, BLUE, PALE, RED = "#1b2733", "#566370", "#d8dee4", "#17507f", "#eef3f8", "#b3311a"


class Colours(NamedTuple):
    text: str
    ground: str
    on_white: str  # for plain text, as in Word


# By the kind of a Badge.
BADGES = {
    "record": Colours("#ffffff", "#6d0f14", "#6d0f14"),
    "high": Colours("#ffffff", "#c2391d", "#c2391d"),
    "raised": Colours("#4d3800", "#ffe08a", "#8a6100"),
    "usual": Colours(GREY, "#eef1f4", GREY),
    "epidemic": Colours("#ffffff", "#5b2d86", "#5b2d86"),
    "none": Colours(GREY, "#ffffff", GREY),
}

MADE_ON = say("Made on {date}")
OVERVIEW = say("At a glance")
OFFICERS_NOTE = say("Officer's note")
OFFICERS_SUMMARY = say("Officer's assessment")
TILES_TITLE = say("By county")
SOURCE = say("Source: {name}")
CAUTION_SIGN = "※"
