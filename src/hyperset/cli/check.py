"""`hyperset-check`: say whether a member is missing or out of place, or audit the sets that a model holds."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable, Iterator

from hyperset.cli.answering import Answer, Asking, Values, refuse_unused, run_answering, section
from hyperset.cli.arguments import switch
from hyperset.core.errors import HypersetError
from hyperset.report.text import say
from hyperset.settings.answer import AuditSettings, CheckSettings
from hyperset.settings.dataset import ReadSettings
from hyperset.settings.parse import parse

ALERT_STATUS = 3  # 1 is for errors, and 2 for Hydra's usage


def main() -> None:
    run_answering("check", check)


def check(values: Values) -> None:
    asking, options, audit = Asking(values, instead="audit"), section(CheckSettings, values), _audit(values)
    fails = switch(values, "fail")
    trained, counts = asking.load(), Counter[str]()

    from hyperset.inference.auditing import audit_sets
    from hyperset.inference.checking import check_sets, require_checker
    from hyperset.io.progress import ProgressLine

    require_checker(trained)
    if audit is None:
        asking.deliver(_counted(check_sets(trained, asking.questions(trained), options), counts))
    else:
        with ProgressLine() as line:
            asking.deliver(_counted(audit_sets(trained, audit, options, line.judged), counts), counts=False)
    _sum_up(counts, options, is_file=asking.source is not None)
    if fails and counts["alert"]:
        sys.exit(ALERT_STATUS)


def _audit(values: Values) -> AuditSettings | None:
    if values["audit"] is None:
        if values["find"] is not None:
            raise HypersetError("find= goes with audit=: drop it.")
        return None
    refuse_unused(ReadSettings, values, "does not go with audit=")
    if type(values["audit"]) is not int or values["audit"] < 1:
        raise HypersetError(f"audit is {values['audit']!r}: say how many sets to list, such as audit=100.")
    return parse(AuditSettings, {"top": values["audit"], "find": values["find"]})


def _counted(answers: Iterable[Answer], counts: Counter[str]) -> Iterator[Answer]:
    for answer in answers:
        counts.update(["sets", *(field for field in ("alert", "outdated") if answer.get(field))])
        yield answer


def _sum_up(counts: Counter[str], options: CheckSettings, is_file: bool) -> None:
    from hyperset.io.wording import counted

    if is_file:
        expected = options.false_alarms * counts["sets"]
        say(
            f"{counted(counts['alert'], 'alert')} in {counted(counts['sets'], 'set')}. "
            f"If nothing were wrong, there would be about {expected:,.0f}."
        )
    if counts["outdated"]:
        say(
            f"Warning: {counted(counts['outdated'], 'set')} came long after the model's newest, so the "
            "share of false alarms may not hold. Add the sets in between with hyperset-update."
        )
