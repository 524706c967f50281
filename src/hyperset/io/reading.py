"""The steps from a source to its records: open it, guess its schema, apply that, and check the result."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.apply.gather import collect
from hyperset.io.checks import Finding, Weight, findings_of
from hyperset.io.formats.choose import open_table
from hyperset.io.formats.delimiters import delimiter_name
from hyperset.io.formats.sheets import SeveralTablesError
from hyperset.io.formats.stream import existing
from hyperset.io.git.commits import is_repository, read_repository
from hyperset.io.layout.detect import plan_as_trained, plan_for
from hyperset.io.layout.header import read_head
from hyperset.io.layout.item_column import likely_items
from hyperset.io.layout.key_column import likely_keys, owner_and_time, session_choice
from hyperset.io.layout.list_cells import UNUSUAL, holds_lists
from hyperset.io.layout.plan import Choice, DoubtError, Plan
from hyperset.io.layout.roles import lost_clock, notes_of, roles_of, suggestions
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.io.table import Row, Table
from hyperset.io.times.format import NUMBERS

_MOST_TRIED, _MOST_SHOWN = 6, 3  # choices
_LONG_FILE = 1000  # rows
_NEARLY_ALL = 0.9
_MOST_STEPS = 3  # of doubt after doubt


class AdvisedError(HypersetError):
    """The refusal of a table that is in doubt, with the first options that settle it, if any do."""

    table: Table
    options: dict[str, Any]


@dataclass
class Adviser:
    """Its refusals have advice that works: each option is tried on the first rows before it is shown."""

    table: Table
    head: list[Row]
    request: Request

    def settle(self, doubt: DoubtError) -> AdvisedError:
        working = self._working_choices(doubt.choices)
        advice = self._sentence(working) or doubt.otherwise or self._sentence(doubt.choices[:_MOST_SHOWN])
        error = AdvisedError(f"{doubt}\n{advice}")
        error.table, error.options = self.table, working[0].options if working else {}
        return error

    def refuse(self, finding: Finding, plan: Plan) -> HypersetError | None:
        """None if the finding is only worth a warning."""
        advice = self._sentence(self._working_choices(list(_other_readings(plan))))
        if not advice and finding.weight < Weight.MISREAD:
            return None
        way_out = advice or "Correct the data, or name its columns."
        return HypersetError(
            f"{self.table.name} looks misread ({', '.join(notes_of(plan))}): {finding.text}.\n"
            f"{way_out} If this reading is right, set {self.request.option('checks', False)}."
        )

    def session_advice(self, records: Records, plan: Plan) -> list[str]:
        """A warning, if nearly every set is one timed click."""
        found = owner_and_time(plan) if plan.has_item_column and not plan.table.layout else None
        if found is None or plan.session or not len(records.sets):
            return []
        if (records.distinct.sizes == 1).mean() < _NEARLY_ALL:
            return []
        choice = session_choice(*found)
        if records.reading.get("time_format") == NUMBERS:
            choice.options["session"] = "PAUSE"
        needed = {
            name: value for name, value in choice.options.items() if not getattr(self.request.settings, name)
        }
        return [f"nearly every set is one timed row; add {self.request.options(needed)} {choice.meaning}"]

    def _working_choices(self, choices: Sequence[Choice]) -> list[Choice]:
        tried = ((self._working(options, _MOST_STEPS), meaning) for options, meaning in choices[:_MOST_TRIED])
        working = list(islice(((*found, meaning) for found, meaning in tried if found), _MOST_SHOWN))
        # Whoever tries the choices one after another should not be left with an earlier one's layout.
        if any("layout" in options for options, _, _ in working):
            return [Choice({"layout": layout, **options}, meaning) for options, layout, meaning in working]
        return [Choice(options, meaning) for options, _, meaning in working]

    def _sentence(self, choices: Sequence[Choice]) -> str:
        parts = (f"{self.request.options(options)} {meaning}".strip() for options, meaning in choices)
        return f"Set {', or '.join(dict.fromkeys(parts))}." if choices else ""

    def _working(self, options: dict[str, Any], steps: int) -> tuple[dict[str, Any], str] | None:
        """The options, with any more that they need, and the layout that they give. None if they fail."""
        request = replace(self.request, settings=replace(self.request.settings, **options))
        table = replace(self.table, rows=iter(()), notes=[], dropped=Counter(), typed=None)
        try:
            plan = plan_for(table, self.head, request)
            if not plan.session:  # a fault in the times is not this choice's
                plan.ignored, plan.time = plan.ignored | set(plan.time) - set(plan.key), ()
            records = collect(plan)
        except DoubtError as doubt:
            further = (options | choice.options for choice in doubt.choices[:_MOST_SHOWN] if steps > 1)
            agreeing = (more for more in further if more != options and options.items() <= more.items())
            return next(filter(None, (self._working(more, steps - 1) for more in agreeing)), None)
        except HypersetError:
            return None
        is_sound = records.distinct.sizes.max(initial=0) > 1 and not any(
            finding.weight for finding in findings_of(records)
        )
        if is_sound or not request.is_training or _is_scattered(plan):
            return options, plan.layout
        splitting = (
            options | choice.options for choice in _splits(plan) if steps > 1 and "layout" not in options
        )
        return next(filter(None, (self._working(more, 1) for more in splitting)), None)


def _is_scattered(plan: Plan) -> bool:
    """In a long file whose sets' rows lie apart, the first rows show only fragments of sets."""
    key = [plan.profiles[column] for column in plan.key]
    is_keyed = plan.layout == "long" and not any(part.groups_rows or part.is_unique for part in key)
    return is_keyed and len(plan.sample) >= _LONG_FILE and not plan.profiles[plan.item].is_unique


def _splits(plan: Plan) -> list[Choice]:
    cells = plan.profiles[plan.item].filled if plan.has_item_column or len(plan.columns) == 1 else []
    for mark in (*"|;,", *UNUSUAL, *" -_."):
        if sum(mark in cell for cell in cells) * 3 > len(cells) and holds_lists(cells, mark):
            return [Choice({"layout": "list", "separator": delimiter_name(mark)}, "to split each cell")]
    return []


def _other_readings(plan: Plan) -> Iterator[Choice]:
    yield from _splits(plan)
    if plan.session:
        return
    if not plan.has_item_column:
        if not plan.has_header:
            yield Choice(
                {"layout": "lines", "header": True}, f"if the first {plan.table.row_word} is a header"
            )
        return
    item = plan.columns[plan.item]
    keys = [profile for profile in likely_keys(plan) if not profile.is_unique]
    yield from (Choice({"key": (profile.name,), "item": item}) for profile in keys[:2])
    for profile in likely_items(plan)[:2]:
        yield Choice({"item": profile.name})
    if len(plan.key) == 1:
        yield Choice({"key": (item,), "item": plan.columns[plan.key[0]]})


def guess(source: object, request: Request) -> tuple[Plan, Adviser]:
    try:
        table = _open_source(source, request)
        adviser = Adviser(table, read_head(table), request)
    except SeveralTablesError as error:
        if request.settings.query is not None:
            raise
        raise HypersetError("\n".join([str(error), *_query_advice(source, request)])) from None
    rest = table.rows
    try:
        return plan_for(table, adviser.head, request), adviser
    except DoubtError as doubt:
        table.rows = rest  # planning put the head back
        if plan := plan_as_trained(table, adviser.head, request):
            return plan, adviser
        raise adviser.settle(doubt) from None


def read_table(source: object, request: Request) -> Records:
    plan, adviser = guess(source, request)
    records = collect(plan)
    records.notes[:0] = notes_of(plan)
    records.warnings += plan.table.warnings
    if request.is_training:
        findings = findings_of(records)
        # Where the format says what a set is, no option could change it.
        can_refuse = findings and findings[0].weight and request.may_doubt and plan.table.layout != "list"
        if can_refuse and (refusal := adviser.refuse(findings[0], plan)):
            raise refusal
        records.warnings += [finding.text for finding in findings] + adviser.session_advice(records, plan)
        records.warnings += lost_clock(plan)
        records.roles, records.advice = roles_of(plan), list(suggestions(plan))
    return records


def _query_advice(source: object, request: Request) -> Iterator[str]:
    """The tables, and a query that has been tried on them."""
    from hyperset.io.query.tables import proposal_for, tables_of

    if request.hints is not None and request.hints.query is not None:
        yield "A query that a model stores is never run unless you give it again. This one was trained with:"
        yield f"  {request.option('query', request.hints.query)}"
        return
    lines, query = proposal_for(tables_of(source, request))
    yield from ["Its tables are:", *(f"  {line}" for line in lines)] if lines else ["It holds no tables."]
    if query is None:
        return
    options: dict[str, Any] = {"query": query}
    try:
        plan, _ = guess(source, replace(request, settings=replace(request.settings, **options)))
        outcome = "; ".join([*plan.table.notes, *plan.table.warnings])
    except AdvisedError as error:
        options, outcome = options | error.options, "; ".join(error.table.notes + error.table.warnings)
    except HypersetError as error:
        yield f"{request.option('query', query)} may join them, but it could not be tried. {error}"
        return
    yield f"This query gives {outcome}. Add:"
    yield f"  {request.options(options)}"


def _open_source(source: object, request: Request) -> Table:
    """A file, data in memory, a repository, or several tables under a query."""
    if request.settings.query is not None:
        from hyperset.io.query.run import read_query

        return read_query(source, request)
    if not isinstance(source, str | os.PathLike) or not (folder := existing(source)).is_dir():
        return open_table(source, request)
    if is_repository(folder):
        return read_repository(folder, request)
    raise SeveralTablesError(f"{folder} is a folder. Give the path of a file, or a query over its tables.")
