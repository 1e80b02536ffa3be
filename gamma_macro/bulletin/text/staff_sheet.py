"""The staff sheet: what to check before the page is sent, and what the models think."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from gamma_macro.assessment.assessment import Alert, Assessment, Topic
from gamma_macro.assessment.weeks import Hindrance
from gamma_macro.assessment.wording import nowcast_in_words
from gamma_macro.bulletin.blocks import Bullets, Document, SectionTitle, Text, TextTable
from gamma_macro.bulletin.composing import SYNTHETIC
from gamma_macro.bulletin.layout import curves
from gamma_macro.bulletin.text import figures, verdicts
from gamma_macro.bulletin.text.context import what_the_total_lacks
from gamma_macro.bulletin.text.names import ALL_COUNTIES, PageNames
from gamma_macro.core.privacy import masked
from gamma_macro.core.series import Kind
from gamma_macro.core.status import IN_DOUBT, PHRASES, Doubt, interval_used
from gamma_macro.words.messages import Line, Message, say

_NOT_OPTIONS = ("serial_interval_weights", "unreported", "total", "default_", "in_")
_MOST_INPUTS = 12


def staff_sheet(
    topics: Sequence[Topic], remarks: Sequence[Message], language: str, today: date
) -> Document:
    """`remarks` are about the run as a whole, such as a part that is missing."""
    named = [(topic, PageNames(topic, language)) for topic in topics]
    to_check: list[Line] = [
        point.within(topic.name) if len(topics) > 1 else point
        for topic, names in named
        for point in _to_check(topic, names)
    ]
    to_check += remarks
    blocks: list[object] = [SectionTitle(say("Check before sending"))]
    blocks.append(
        Bullets(to_check) if to_check else Text([say("No alert, doubt or missing report.")])
    )
    for topic, names in named:
        title = say("{name}, {week}").fill(name=topic.name, week=names.heading_week())
        blocks += [SectionTitle(title), *_of_the_lead(topic), *_of_the_groups(topic, names)]
        blocks += [SectionTitle(say("Options and notes"), level=2), *_options_and_notes(topic)]
    cautions = [say("These are our models' opinions, for staff. Do not send this sheet on.")]
    cautions += [SYNTHETIC] if any(topic.synthetic for topic in topics) else []
    return Document(say("Staff sheet"), today, cautions, blocks)


def alerts_in(topic: Topic) -> list[tuple[Assessment, Alert]]:
    """Returns this week's alerts, from the largest excess down."""
    alerts = [(row, alert) for row in topic.everything for alert in row.alerts]
    return sorted(alerts, key=lambda pair: -pair[1].excess)


def _to_check(topic: Topic, names: PageNames) -> Iterator[Message]:
    def listed(rows: Sequence[Assessment]) -> Message:
        return names.listed(list(map(names.of, rows)), ALL_COUNTIES)

    for row, alert in alerts_in(topic):
        yield say("ALERT in {series}: {size}.").fill(
            series=names.of(row), size=verdicts.size_of(alert)
        )
    for doubt in Doubt:
        if rows := [row for row in topic.everything if doubt in row.faults]:
            point = say("Doubt about {series}: {doubt}.")
            if doubt in IN_DOUBT and any(
                row.facts.week.hindrance is Hindrance.IN_DOUBT for row in rows
            ):
                point = say(
                    "Doubt about {series}: {doubt}. The page says that the figure is being "
                    "checked. If you find it right, add --accept {code}."
                )
            yield point.fill(series=listed(rows), doubt=PHRASES[doubt], code=doubt.value)
    if topic.lead:
        yield from what_the_total_lacks(topic, topic.lead, names)
    for hindrance, point in (
        (Hindrance.PARTIAL, say("The week is incomplete in {series}.")),
        (Hindrance.NO_COUNT, say("The week has no count in {series}.")),
    ):
        if rows := [row for row in topic.everything if row.facts.week.hindrance is hindrance]:
            is_everywhere = len(rows) == len(topic.everything) > 1
            yield point.fill(series=say("every group") if is_everywhere else listed(rows))
    if topic.uncounted:
        series = names.listed(list(map(names.place, topic.uncounted)), ALL_COUNTIES)
        yield say("There are no counts for {series}.").fill(series=series)


# What is said of each series: a heading, and what gives its clauses.
_VERDICTS: dict[Message, Callable[[Assessment], list[Line]]] = {
    say("R (95% interval)"): lambda row: [c for part in row.with_r for c in verdicts.r_of(part)],
    say("Direction"): lambda row: [c for part in row.with_r for c in verdicts.direction_of(part)],
    say("Alert"): lambda row: [c for p in row.of_kind(Kind.ALERT) for c in verdicts.alert_of(p)],
    say("Nowcast"): lambda row: [c for part in row.with_r for c in nowcast_in_words(part.status)],
    say("Forecast"): lambda row: [
        clause for part in row.of_kind(Kind.FORECAST) for clause in verdicts.forecast_of(row, part)
    ],
    say("Doubts"): lambda row: [PHRASES[doubt] for doubt in row.doubts],
}


def _in_a_cell(clauses: list[Line]) -> Line:
    return Message("{clauses:;}").fill(clauses=clauses) if clauses else figures.BLANK


def _of_the_lead(topic: Topic) -> Iterator[object]:
    if (lead := topic.lead) is None:
        return
    said = {heading: clauses for heading, of in _VERDICTS.items() if (clauses := of(lead))}
    name = say("Total") if topic.rows else lead.series.group or topic.name
    yield TextTable(
        [name, ""], [[heading, _in_a_cell(clauses)] for heading, clauses in said.items()]
    )
    charts = [curves.r_chart(part.series) for part in lead.with_r[:1] if verdicts.shows_r(part)]
    for forecast in lead.of_kind(Kind.FORECAST)[:1]:
        trends = [part.series for part in lead.of_kind(Kind.TREND)]
        charts.append(curves.forecast_chart(forecast.series, trends[0] if trends else None))
    if charts:
        yield charts


def _of_the_groups(topic: Topic, names: PageNames) -> Iterator[TextTable]:
    if not topic.rows:
        return
    columns = {heading: list(map(of, topic.rows)) for heading, of in _VERDICTS.items()}
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    rows = [
        [names.of(row), figures.marked_figure(row.facts, row.facts.week), *map(_in_a_cell, cells)]
        for row, *cells in zip(topic.rows, *columns.values(), strict=True)
    ]
    yield TextTable([names.kind.column, names.short_week(topic.date), *columns], rows, numbers=[1])


def _options_and_notes(topic: Topic) -> Iterator[Text]:
    """Yields each thing once, though several results record it."""
    results, provenance = topic.results, topic.results[0].provenance
    lines: list[Line] = [
        say("Results: {names} {created}").fill(
            names=[result.name for result in results],
            created=provenance.created[:16].replace("T", " "),
        )
    ]
    if provenance.created:
        inputs = [f"{path.name} (SHA-256 {sha[:12]}…)" for path, sha in provenance.inputs.items()]
        settings = [
            f"{name} = {_as_typed(value)}"
            for result in results
            for name, value in {**result.provenance.reading, **result.parameters}.items()
            if (value or name == "smooth")
            and value != "error"
            and not name.startswith(_NOT_OPTIONS)
        ]
        more = ["…"] if len(inputs) > _MOST_INPUTS else []
        lines.append(say("Input: {files}").fill(files=[*inputs[:_MOST_INPUTS], *more]))
        lines.append(say("Options: {options}").fill(options="; ".join(dict.fromkeys(settings))))
    else:
        lines.append(
            say(
                "It has no run record, as with the SAS macro's results, so its parameters are not "
                "known."
            )
        )
    lines += [
        interval_used(part.series.parameters)
        if not part.series.parameters.get("default_interval")
        else say("R is not shown, since no --disease or --mean gave its serial interval.")
        for part in topic.everything[0].of_kind(Kind.TREND)[:1]
    ]
    of_groups = [r for r in results if not any(t.added_up for t in (r.dated.totals or {}).values())]
    notes = [
        *(n for r in of_groups for n in r.notes),
        *(n for r in results for n in r.opening_notes),
    ]
    notes = sorted(dict.fromkeys(notes), key=lambda remark: remark.level != "warning")
    return (Text([line], is_small=True) for line in [*lines, *notes])


def _as_typed(value: object) -> str:
    values = value if isinstance(value, list | tuple) else [value]
    return ", ".join(masked(str(one)) for one in values)
