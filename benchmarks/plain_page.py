"""The bulletin's English page, worked out in plain pandas, to check the real one against.

It shares no code with the package. It is given the file's rows, and is told only what is in doubt.
"""

import html
import re
from dataclasses import dataclass, field

import pandas as pd

from benchmarks.plain_weeks import DAY, WEEK, PlainSeries

SIGNS = {"record": "★", "high": "●", "raised": "◎", "usual": ""}


@dataclass
class PlainPage:
    rows: pd.DataFrame  # date, place, n; perhaps per and imported
    last_day: pd.Timestamp
    step: int
    noun: str  # "case", "visit" or ""
    week_numbers: object = None  # gives the year and number of the week that ends on a day
    absent_is_zero: bool = True
    threshold: float | None = None
    quiet_start: int = 0  # a list of cases may begin so many days into a year
    english: dict = field(default_factory=dict)
    # What it is told: each series' first row in doubt, and where the total takes a zero for a
    # missing report.
    doubted: dict = field(default_factory=dict)
    total_lacks: list = field(default_factory=list)

    def __post_init__(self):
        rows = self.rows[self.rows.date <= self.last_day]
        self.has_imports = "imported" in rows
        rows = rows if self.has_imports else rows.assign(imported=0)
        days = pd.date_range(rows.date.min(), self.last_day, freq=f"{self.step}D")
        tables = {
            place: own.drop(columns="place").groupby("date").sum(min_count=1).reindex(days)
            for place, own in rows.groupby("place")
        }
        if self.absent_is_zero:
            tables = {place: table.fillna(0) for place, table in tables.items()}
        total = pd.concat(tables.values()).groupby(level=0).sum(min_count=1)
        total["partial"] = self._lacking(tables, days)
        self.lead = self._series(total, "total")
        every = {p: self._series(t.assign(partial=False), p) for p, t in tables.items()}
        self.places = every if len(every) > 1 else {}

    def _series(self, rows, name):
        return PlainSeries(rows, self.step, self.noun, self.doubted.get(name))

    def _lacking(self, tables, days):
        """The rows without places that usually have 2% of the cases, within eight weeks."""
        counts = pd.DataFrame({place: table.n for place, table in tables.items()})
        recent = counts.iloc[-16 * 7 // self.step :]
        usual = recent.where(recent > 0).mean().fillna(0)
        absent = counts.isna() & counts.ffill().notna()
        absent &= counts.ffill(limit=56 // self.step).notna().iloc[-1]
        lacking = (absent @ (usual / (usual.sum() or 1))).to_numpy() >= 0.02
        for first, last in self.total_lacks:
            lacking = lacking | ((days >= first) & (days <= last))
        return lacking

    # ---- Figures

    def counted(self, count, with_noun=True):
        plural = "" if round(count) == 1 else "s"
        return f"{count:,.0f}" + (f" {self.noun}{plural}" if self.noun and with_noun else "")

    def figure(self, series, number, with_noun=False, marked=True):
        value, hindrance = series.week(number).figure, series.hindrance(number)
        if hindrance == "none":
            return "–"
        shown = self.counted(value, with_noun)
        if series.is_share:
            shown = f"{float(f'{value:.2g}'):g}%" if 0 < value < 0.1 else f"{value:.2f}%"
            if self.threshold and value < self.threshold <= round(value, 2):
                shown = f"{value:.4f}%"
        return self.mark(shown, hindrance, not series.is_share) if marked else shown

    def mark(self, shown, hindrance, is_a_count=True):
        if hindrance == "partial" and is_a_count:
            return f"≧{shown}"
        return f"{shown}※" if hindrance in {"partial", "doubt"} else shown

    def change(self, series):
        """Its side and its size, from the printed figures; or None."""
        if series.hindrance(series.now) or (before := series.before(series.now)) is None:
            return None
        printed = [self.figure(series, n).strip("%").replace(",", "") for n in (series.now, before)]
        now, then = map(float, printed)
        side, size = (now > then) - (now < then), abs(now - then)
        if series.is_share:
            return side, f"{size:.{max(len(p.partition('.')[2]) for p in printed)}f}"
        if then < 20:
            return side, self.counted(size)
        return side, f"{100 * size / then:.1g}%" if size / then < 0.0095 else f"{size / then:,.0%}"

    def week_name(self, end):
        if self.step == 1:
            return f"the 7 days to {end:%Y-%m-%d}"
        year, week = self.week_numbers(end)
        return f"week {week}" + (
            "" if year == self.week_numbers(self.last_day)[0] else f" of {year}"
        )

    def short_name(self, end):
        return (
            f"7 days to {end.month}/{end.day}"
            if self.step == 1
            else f"Week {self.week_numbers(end)[1]}"
        )

    def badge(self, level):
        name, weeks, tops_all = level
        words = f"highest {'' if tops_all else 'ordinary week '}in {self.span(weeks, weeks // 52)}"
        return words if name == "record" else name

    def span(self, weeks, years):
        return f"{years} year{'s' * (years > 1)}" if years else f"{weeks} weeks"

    # ---- The parts of the page. Each is a list of texts that it must hold, in that order.

    def heading(self):
        lead, texts = self.lead, []
        if level := lead.level(lead.now):
            texts.append(f"{SIGNS[level[0]]} {self.badge(level)}".strip())
        if self.threshold and (since := lead.epidemic(self.threshold)[0]):
            texts.append(f"epidemic period, week {(self.last_day - since).days // 7 + 1}")
        return texts

    def story(self):
        lead, week = self.lead, self.lead.week(self.lead.now)
        hindrance = lead.hindrance(lead.now)
        count = ("at least " if hindrance == "partial" else "") + self.counted(week.n)
        if self.has_imports and week.n:
            local = "all local" if not week.imported else f"{self.counted(week.local)} local"
            count += f" ({local if week.local else 'all imported'})"
        texts = ["The last 7 days" if self.step == 1 else self.short_name(self.last_day)]
        texts.append(self.figure(lead, lead.now, marked=False) if lead.is_share else count)
        if change := self.change(lead):
            before = lead.before(lead.now)
            other = (
                "the week before"
                if before == lead.now - 1
                else self.week_name(lead.week(before).name)
            )
            points = " percentage points" if lead.is_share else ""
            move = ["level with", f"up {change[1]}{points} on", f"down {change[1]}{points} on"]
            texts.append(f"{move[change[0]]} {other}")
            if run := lead.run():
                texts.append(
                    f"{'up' if run > 0 else 'down'} by over 3% for {abs(run)} weeks running"
                )
        if (level := lead.level(lead.now)) and level[0] != "usual" and week.local >= 20:
            name, weeks, tops_all = level
            years = round(weeks / 52) * (abs(weeks - 52 * round(weeks / 52)) <= 4)
            share = "9 in 10" if name == "high" else "3 in 4"
            rank = f"above {share} weeks of the last {self.span(weeks, years)}"
            if name == "record":
                which = "" if tops_all else "of the ordinary weeks "
                rank = f"the highest {which}in {self.span(weeks, weeks // 52)}"
            texts.append(rank)
        texts += [f"with {count} in all"] if lead.is_share else []
        if hindrance:
            holiday = "Lunar New Year" if week.new_year else "a long holiday"
            texts.append(
                {"partial": "not compared", "doubt": "being checked"}.get(hindrance, holiday)
            )
            if (sound := lead.last_sound()) is not None:
                name = self.week_name(lead.week(sound).name)
                texts.append(f"is {name}, with {self.figure(lead, sound, with_noun=True)}")
                texts += (
                    [f"level was {lead.level(sound)[0]}"]
                    if lead.level(sound) and sound >= lead.now - 2
                    else []
                )
        return texts

    def holiday(self, week):
        return (" (Lunar New Year)" if week.new_year else " (long holiday)") if week.long else ""

    def context(self):
        lead, now = self.lead, self.lead.now
        recent = range(max(now - 3, 0), now + 1)
        figures = [self.figure(lead, n, n == now) + self.holiday(lead.week(n)) for n in recent]
        texts = [f"The last {len(figures)} weeks, in order: {', '.join(figures)}."] if now else []
        is_sound, before = not lead.hindrance(now), lead.before(now)
        for week in map(lead.week, (now, before) if is_sound and before is not None else ()):
            if week.lost and not week.long:
                days = f"{week.lost:.0f} working day{'s' * int(week.lost > 1)}"
                texts.append(f"took {days} from {self.week_name(week.name)}.")
        then = (self.a_year_before(self.last_day) - lead.week(0).name).days // 7
        if is_sound and self.noun != "case" and then >= 0 and lead.hindrance(then) != "none":
            holiday = self.holiday(lead.week(then)).strip(" ()")
            texts += ["a year ago", holiday, f"had {self.figure(lead, then, with_noun=True)}."]
        is_record = (lead.level(now) or [""])[0] == "record"
        if is_sound and self.step == 7 and lead.week(now).n >= 20 and not is_record:
            figures = lead.weeks.figure.dropna()
            as_high = figures.index[:-1][figures[:-1] >= figures.iloc[-1]]
            name = self.short_name(self.last_day)
            if len(as_high) and self.last_day - as_high[-1] >= 8 * WEEK:
                texts.append(f"{name} is the highest since {self.week_name(as_high[-1])}.")
            elif not len(as_high) and len(figures) > 8:
                texts.append(f"{name} is the highest of the {len(figures)} weeks in the data.")
        if self.threshold:
            reached = lead.epidemic(self.threshold)[1]
            not_yet = "do not reach" if lead.hindrance(now) == "partial" else "is below"
            shown = f"{self.threshold:g}%" if lead.is_share else self.counted(self.threshold)
            texts += [
                "threshold is" if reached is None else "at or above" if reached else not_yet,
                shown,
            ]
        return texts + (self.year_so_far() if self.noun == "case" else [])

    def a_year_before(self, end):
        if self.step == 1:
            return end - 52 * WEEK
        year, week = self.week_numbers(end)
        ends = [end - n * WEEK for n in (52, 53)]
        return next((e for e in ends if self.week_numbers(e) == (year - 1, week)), ends[1])

    def year(self, series, years_ago):
        """The rows of the year so far, and whether none is missing."""
        last = self.last_day - pd.DateOffset(years=years_ago)
        first = pd.Timestamp(last.year, 1, 1)
        if self.step == 7:
            last = self.a_year_before(self.last_day) if years_ago else self.last_day
            first = last - self.week_numbers(last)[1] * WEEK + DAY
        rows = series.all_rows.reindex(pd.date_range(first, last, freq=f"{self.step}D"))
        first_row = series.all_rows.index[0]
        is_quiet = (rows.index < first_row) & ((first_row - first).days <= self.quiet_start)
        return rows.dropna(), (rows.n.notna() | is_quiet).all() and rows.n.notna().any()

    def year_so_far(self):
        (rows, is_whole), (then, was_whole) = (self.year(self.lead, ago) for ago in (0, 1))
        total, imported = rows.n.sum(), rows.imported.sum()
        count = self.counted(total)
        if self.has_imports:
            count += f" ({self.counted(total - imported)} local, {self.counted(imported)} imported)"
        if not is_whole:
            first = rows.index[0]
            since = f"{first:%Y-%m-%d}" if self.step == 1 else self.week_name(first + 6 * DAY)
            return [f"Reported since {since}: {count}"]
        return [f"so far: {count}", *([f"against {self.counted(then.n.sum())}"] * int(was_whole))]

    def by_size(self):
        def size(place):
            counts = self.places[place].weeks.n
            return -1 if pd.isna(counts.iloc[-1]) else counts.iloc[-1], counts[-4:].sum()

        return sorted(self.places, key=size, reverse=True)

    def named(self, places, with_levels):
        texts = []
        for place in places[:5]:
            own = self.places[place]
            week, details = own.week(own.now), [self.figure(own, own.now, with_noun=True)]
            if own.is_share:
                details.insert(0, self.mark(self.counted(week.n), own.hindrance(own.now)))
            details += [f"{self.counted(week.local)} local"] * bool(week.imported)
            details += [own.level(own.now)[0]] if with_levels and own.is_notably_high() else []
            texts.append(f"{self.english.get(place, place)} ({'; '.join(details)})")
        return texts + [f"({len(places)} "] * (len(places) > 5)

    def paragraphs(self):
        """Where, and then what changed."""
        size = {place: own.weeks.n.iloc[-1] for place, own in self.places.items()}
        places = [place for place in self.by_size() if size[place] > 0]
        tied = [place for place in places[3:] if size[place] == size[places[2]]]
        high = [p for p in places[3:] if self.places[p].is_notably_high() and p not in tied]
        records = [p for p in high if self.places[p].level(self.places[p].now)[0] == "record"]
        texts = self.named(places[:3], True) + self.named(tied, True)
        for words, own in (
            ("a record", records),
            ("that are high", [p for p in high if p not in records]),
        ):
            texts += [words, *self.named(own, False)] if own else []

        def levels(own):
            before = None if own.hindrance(own.now) else own.before(own.now)
            both = [] if before is None else [own.level(before), own.level(own.now)]
            return [level[0] for level in both] if both and all(both) else ["", ""]

        if len(set(both := levels(self.lead))) == 2 and both != ["record", "high"]:
            texts.append(f"gone from {both[0]} to {both[1]}.")
        if self.threshold:
            now, then = (self.lead.epidemic(self.threshold, ago)[0] is not None for ago in (0, 1))
            texts += ["has begun" if now else "is over"] * (now != then)
        newly = [p for p in places if self.places[p].is_notably_high()]
        newly = [p for p in newly if levels(self.places[p])[0] in {"usual", "raised"}]
        return texts + (["newly high", *self.named(newly, False)] if newly else [])

    def table(self):
        """Each row's cells."""
        if not self.places:
            return []
        every = [self.lead, *self.places.values()]
        compared = [own.week(own.before(own.now)).name for own in every if self.change(own)]
        busy = [
            place
            for place in self.by_size()
            for own in [self.places[place]]
            if (own.weeks.figure[-4:] != 0).any() or own.hindrance(own.now) == "doubt"
        ]
        rows = {"Total": self.lead} | {self.english.get(p, p): self.places[p] for p in busy[:22]}
        levels = [self.level_cell(own) for own in rows.values()]
        table = []
        for (name, own), level in zip(rows.items(), levels, strict=True):
            recent = range(own.now - min(self.lead.now, 3), own.now + 1)
            cells = [name, *(self.figure(own, n) if n >= 0 else "–" for n in recent)]
            if compared:
                cells.append(self.change_cell(own, max(compared)))
            if own.is_share:
                count, hindrance = own.week(own.now).n, own.hindrance(own.now)
                cells.append("–" if pd.isna(count) else self.mark(f"{count:,.0f}", hindrance))
            if self.noun == "case":
                cells.append(f"{self.year(own, 0)[0].n.sum():,.0f}")
            table.append(cells + [level] * (set(levels) != {"–"}))
        return table

    def change_cell(self, own, usual):
        if not (change := self.change(own)):
            return "–"
        end = own.week(own.before(own.now)).name
        shown = ["0", f"+{change[1]}", f"−{change[1]}"][change[0]]
        return shown if end == usual else f"{shown} on {self.week_name(end)}"

    def level_cell(self, own):
        if level := own.level(own.now):
            return f"{SIGNS[level[0]]} {self.badge(level)}".strip()
        sound = own.last_sound() if own.hindrance(own.now) else None
        if sound is None or not own.level(sound):
            return "–"
        when = self.short_name(end := own.week(sound).name)
        if sound < own.now - 3:
            when = f"{self.week_name(end)} ({self.figure(own, sound)})"
        return f"{when}: {self.badge(own.level(sound))}"

    def tiles(self):
        return {
            self.english[place]: SIGNS[(own.level(own.now) or ["usual"])[0]]
            + self.figure(own, own.now)
            for place, own in self.places.items()
            if place in self.english
        }


def words(markup):
    return " ".join(html.unescape(re.sub("<.*?>", " ", markup, flags=re.S)).split())


def differences(page, plain):
    """Yields whatever the page lacks or has wrong, and any number or place that it has besides."""

    def part(pattern):
        return words(" ".join(re.findall(pattern, page, re.S)))

    # The sentences on what a total lacks come from the doubts that the reference is told.
    context = re.sub(
        r"The (total|week before) lacks .*?\.( |$)", "", part('class="context">(.*?)</p>')
    )
    for name, text, wanted in (
        ("heading", part('class="verdicts">(.*?)</p>'), plain.heading()),
        ("lead", part('class="story">(.*?)</p>'), plain.story()),
        ("context", context, plain.context()),
        ("paragraphs", part("<dd>(.*?)</dd>"), plain.paragraphs()),
    ):
        found = re.fullmatch("(.*?)" + "".join(f"{re.escape(own)}(.*?)" for own in wanted), text)
        besides = " ".join(found.groups()) if found else ""
        if not found or re.search(r"[\d(]|\b(usual|raised|high|record)\b", besides):
            yield f"{name}: {text!r} is not {wanted!r}"
    rows = re.findall(r'<th scope="row">.*?</tr>', page, re.S)
    table = [list(map(words, re.findall("<t[hd].*?</t[hd]>", row, re.S))) for row in rows]
    if sorted(table) != sorted(wanted := plain.table()):
        shown = [row for row in table if row not in wanted]
        yield f"table: {shown} is not {[row for row in wanted if row not in table]}"
    tiles = dict(re.findall(r"grid-area.*?<span>(.*?)</span> <span>(.*?)</span>", page))
    wanted = plain.tiles()
    for name, shown in tiles.items():
        if shown != wanted.get(name, "–"):
            yield f"tile: {name} has {shown}"
