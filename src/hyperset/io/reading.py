"""The steps from a source to its records: open it, guess its schema, apply that, and check the result."""

from hyperset.io.advice import Adviser, records_of
from hyperset.io.checks import findings_of
from hyperset.io.layout.detect import plan_as_trained, plan_for
from hyperset.io.layout.doubt import DoubtError
from hyperset.io.layout.plan import Plan
from hyperset.io.layout.roles import roles_of, suggestions
from hyperset.io.layout.sample import read_head
from hyperset.io.query.sources import open_source
from hyperset.io.records import Records
from hyperset.io.request import Request


def guess(source: object, request: Request) -> tuple[Plan, Adviser]:
    table = open_source(source, request)
    adviser = Adviser(table, read_head(table), request)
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
    records = records_of(plan)
    records.warnings += plan.table.warnings
    if request.is_training:
        findings = findings_of(records)
        # Where the format says what a set is, no option could change it.
        can_refuse = findings and findings[0].weight and request.may_doubt and plan.table.layout != "list"
        if can_refuse and (refusal := adviser.refuse(findings[0], plan)):
            raise refusal
        records.warnings += [finding.text for finding in findings] + adviser.session_advice(records, plan)
        records.roles, records.advice = roles_of(plan), suggestions(plan)
    return records
