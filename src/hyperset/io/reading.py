"""The steps from a source to its records: open, plan, collect and check."""

from hyperset.io.advice import Adviser
from hyperset.io.checks import findings_of
from hyperset.io.collect import collect
from hyperset.io.direct import direct_plan
from hyperset.io.formats.choose import open_table
from hyperset.io.layout.as_trained import plan_as_trained
from hyperset.io.layout.detect import plan_for
from hyperset.io.layout.doubt import DoubtError
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.roles import roles_of, suggestions
from hyperset.io.layout.sample import read_head
from hyperset.io.records import Records
from hyperset.io.request import Request


def open_plan(source: object, request: Request) -> Plan:
    return direct_plan(source, request) or _planned(source, request)[0]


def read_table(source: object, request: Request) -> Records:
    plan, adviser = _planned(source, request)
    records = collect(plan)
    if request.is_training:
        findings = findings_of(records)
        # Where the format says what a set is, no option could change it.
        can_refuse = findings and findings[0].weight and request.may_doubt and plan.table.layout != "list"
        if can_refuse and (refusal := adviser.refuse(findings[0], plan)):
            raise refusal
        records.warnings = [finding.text for finding in findings]
        records.roles, records.advice = roles_of(plan), suggestions(plan)
    return records


def _planned(source: object, request: Request) -> tuple[Plan, Adviser]:
    table = open_table(source, request)
    adviser = Adviser(table, read_head(table), request)
    rest = table.rows
    try:
        return plan_for(table, adviser.head, request), adviser
    except DoubtError as doubt:
        table.rows = rest  # planning put the head back
        if plan := plan_as_trained(table, adviser.head, request):
            return plan, adviser
        raise adviser.settle(doubt) from None
