"""report: the latest state of every series in some results, the worrying ones first."""

from collections.abc import Sequence
from dataclasses import replace

from gamma_macro.commands.verdicts import judge, recent_directions
from gamma_macro.core import suffixes
from gamma_macro.core.briefing import Briefing, Part, uncounted
from gamma_macro.core.panel import Panel
from gamma_macro.core.result import Result
from gamma_macro.core.series import Series
from gamma_macro.core.status import PHRASES, Doubt, Status, worry
from gamma_macro.observation.advice import screen
from gamma_macro.observation.days_off import DaysOff
from gamma_macro.observation.observed import observe
from gamma_macro.reading.results import counts_behind
from gamma_macro.words.errors import InputError
from gamma_macro.words.messages import Line, listing, note, say, warning

_STRIP_WEEKS = 8


def run(panels: Sequence[Panel]) -> Result:
    """The result's details are the Briefings."""
    briefings = _briefings(panels)
    briefings.sort(key=lambda row: worry(*row.statuses), reverse=True)
    notes = []
    for doubt in Doubt:
        if doubted := [row.name for row in briefings if doubt in row.doubts]:
            notes.append(
                warning("{doubt}: {series}.").fill(doubt=PHRASES[doubt], series=listing(doubted))
            )
    if old := [panel.name for panel in panels if any(map(_has_only_settled_r, panel.series))]:
        notes.append(
            note(
                "for {results} the bulletin gives the latest settled R, which is some days old. "
                "For today's R and its interval, add --realtime to the main command, or use "
                "report --source."
            ).fill(results=listing(old))
        )
    findings: list[Line] = [say("The bulletin covers {count:,} series.").fill(count=len(briefings))]
    if growing := [row.name for row in briefings if row.growing]:
        findings.append(say("Growing: {series}.").fill(series=listing(growing, 22)))
    if likely := [row.name for row in briefings if row.likely_growing]:
        findings.append(say("Likely growing: {series}.").fill(series=listing(likely, 22)))
    if alerting := [row.name for row in briefings if row.alerting]:
        findings.append(say("Alerting: {series}.").fill(series=listing(alerting, 22)))
    findings += uncounted(panels)
    status = [part.status for row in briefings for part in row.parts.values()]
    return Result({}, {}, findings, notes, status=status, details=briefings)


def _has_only_settled_r(series: Series) -> bool:
    return bool(series.lags) and not series.has(suffixes.todays_r(series.lag)[0])


def _briefings(panels: Sequence[Panel]) -> list[Briefing]:
    """Results share a row where their records show that they are of the same counts."""
    rows: dict[tuple[str, ...], list[Briefing]] = {}
    for place, panel in enumerate(panels):
        if panel.record.content and any(panel.record == other.record for other in panels[:place]):
            continue  # the same result in another format
        if not any(series.kinds for series in panel.series):
            raise InputError(
                "{result} holds no R, alerts or forecast among [{columns}]. Give a result of one "
                "of those commands."
            ).fill(result=panel.name, columns=listing(panel.columns, 8))
        source = _source(panel)
        for series, status in zip(panel.series, _statuses(panel), strict=True):
            names = map(suffixes.name_key, (*panel.groups, series.group, series.variable))
            alike = rows.setdefault((source, *panel.record.inputs.values(), *names), [])
            for kind in series.kinds:
                row = next((row for row in alike if kind not in row.parts), None)
                if row is None:
                    # A group's name alone does not say what was counted.
                    counted = series.variable if series.name == series.group else ""
                    alike.append(row := Briefing(series.name, f"{source} {counted}"))
                row.parts[kind] = Part(series, status)
                row.synthetic |= panel.synthetic
                if kind == "trend":
                    row.directions = recent_directions(series, status, _STRIP_WEEKS)
    return [row for alike in rows.values() for row in alike]


def _statuses(panel: Panel) -> list[Status]:
    """Those of its record; or, as for the macro's results, by the functions that made those."""
    recorded = {status.series: status for status in panel.record.status}
    if all(series.name in recorded for series in panel.series):
        return [recorded[series.name] for series in panel.series]
    # As in the commands, today's holiday does not bear on an R that is a week old.
    in_taiwan = panel.record.parameters.get("holidays", "TW") == "TW"
    countries = ("TW",) if in_taiwan and not any(map(_has_only_settled_r, panel.series)) else ()
    observed = observe(counts_behind(panel), DaysOff(countries))
    found = judge(observed, panel.series, screen(observed)[0])
    # Release 1.0.0 projected a rate as if it were a count, so its R for today is wrong.
    return [
        replace(s, r=None) if Doubt.RATE in s.doubts and s.r and s.r.low and s.growth is None else s
        for s in found
    ]


def _source(panel: Panel) -> str:
    """The dataset, and the options that decide what was counted in it."""
    options = panel.record.section("reading")
    where = options.get("where")
    conditions = sorted(map(str, where)) if isinstance(where, list) else []
    counted = [str(options["sheet"])] if options.get("sheet") else []
    counted += [f"÷ {options['per']}"] if panel.is_divided else []
    counted += [str(options["date"])] if options.get("line_list") and options.get("date") else []
    return " ".join([", ".join(panel.record.inputs) or panel.name, *conditions, *counted])
