"""The steps from a source to its records: open it, guess its schema, apply that, and check the result."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hyperset.core.errors import HypersetError
from hyperset.io.advice import AdvisedError, Adviser
from hyperset.io.apply.collect import collect
from hyperset.io.checks import findings_of
from hyperset.io.formats.choose import open_table
from hyperset.io.formats.sheets import SeveralTablesError
from hyperset.io.formats.stream import existing
from hyperset.io.git.commits import is_repository, read_repository
from hyperset.io.layout.detect import plan_as_trained, plan_for
from hyperset.io.layout.header import read_head
from hyperset.io.layout.plan import DoubtError, Plan
from hyperset.io.layout.roles import lost_clock, notes_of, roles_of, suggestions
from hyperset.io.records import Records
from hyperset.io.request import Request
from hyperset.io.table import Table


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
    from hyperset.io.query.proposal import proposal_for
    from hyperset.io.query.tables import tables_of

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
