"""Rows with no header. Each is a set, unless a column holds lists, or keys that would pass for members."""

import re
from collections.abc import Sequence
from itertools import pairwise

from hyperset.io.formats.delimiters import NO_DELIMITER
from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import is_date, is_number_or_date, number_of, shape_of
from hyperset.io.layout.list_cells import given_separator, is_literal, separator_of, unusual_separator
from hyperset.io.layout.plan import ENOUGH_ROWS, Choice, DoubtError, Plan, Profile, lines_choice
from hyperset.io.table import LIST_MARK, Row
from hyperset.io.wording import listed

_WIDEST_TABLE = 6  # rows of one greater length are sets of that size
_EPOCH_SECONDS = 1e8


def holds_lists(plan: Plan) -> bool:
    """Real lists, or one column whose cells hold several names each."""
    if plan.table.delimiter == NO_DELIMITER or any(
        cell[:1] == LIST_MARK for row in plan.sample for cell in row
    ):
        return True
    if len(plan.columns) > 1:
        return False
    request = plan.request
    cells = [row[0] for row in plan.sample if not request.knows(row[0])]
    if (given := given_separator(request)) and any(given in cell for cell in cells):
        return True
    in_sheet = plan.table.delimiter is None
    is_unusual = unusual_separator(cells) is not None
    return is_unusual or separator_of(cells) is not None or (in_sheet and any(" " in cell for cell in cells))


def list_column(plan: Plan) -> int | None:
    """The column of genres in `1::A Title::Spy|Gothic`: the one that holds lists, beside a column of ids."""
    is_table = 1 < len(plan.columns) <= _WIDEST_TABLE and plan.table.delimiter != " "
    if not is_table or not plan.has_enough_rows:
        return None
    lists = [profile.position for profile in plan.profiles if profile.holds_lists]
    first = plan.profiles[0]
    is_filled = all(len(profile.filled) > 0.7 * len(plan.sample) for profile in plan.profiles)
    return lists[0] if len(lists) == 1 and lists != [0] and first.is_unique and is_filled else None


def plan_keyed_lines(plan: Plan) -> None:
    """Beside a given key, a column of dates, of sizes or of the key again holds no members."""
    if not plan.has_enough_rows:
        return
    key, free = plan.profiles[plan.key[0]], plan.free
    if any(profile.values and not profile.holds_dates for profile in free):
        plan.ignored = {p.position for p in free[:3] if p.is_full and (p.holds_dates or p.cells == key.cells)}
    for profile in free[:3]:
        sizes = [str(len(row) - profile.position - 1) for row in plan.sample]
        if profile.cells == sizes and len(profile.values) > 1:
            plan.ignored.add(profile.position)
    is_table = len(set(map(len, plan.sample))) == 1 and len(plan.columns) <= _WIDEST_TABLE
    if is_table and key.groups_rows and plan.request.may_doubt and not plan.request.settings.layout:
        raise DoubtError(
            f"{plan.table.name}: rows share their key, so which column holds the members?",
            [*(Choice({"item": profile.name}) for profile in _items(free)[:1]), lines_choice(plan)],
        )


def refuse_hidden_key(plan: Plan) -> None:
    """Stop if a column looks like a key, which would be misread as a member."""
    body = plan.sample
    is_paired = all(len(row) == 2 for row in body)
    suspects = [0] if _starts_with_key(plan, body, is_first=True) else []
    if is_paired and _starts_with_key(plan, [row[::-1] for row in body], is_first=False):
        suspects.append(1)
    has_items = plan.has_enough_rows and _is_table_of_events(plan)
    if not suspects and plan.request.may_doubt and plan.has_enough_rows:
        is_long = is_paired and may_be_long(*plan.profiles)
        suspects = [0] if is_long or has_items or _counts(plan) or _starts_with_names(plan) else []
    if not suspects:
        return
    columns = sorted(plan.profiles if is_paired else plan.profiles[:1], key=_key_likelihood, reverse=True)
    choices = [_keyed(plan, key, has_items) for key in columns]
    examples = columns[0].cells[1:] if len(body) > 3 else columns[0].cells  # the first may be a header
    raise DoubtError(
        f"{plan.table.name}: column {columns[0].name} ({listed(examples, 3)}) could hold keys or members.",
        [choices[0], lines_choice(plan), *(Choice(choice.options) for choice in choices[1:])],
    )


def starts_with_ids(plan: Plan) -> bool:
    """`T1`, `T2` and `T3` before names of another form: too like keys to pass for new members."""
    firsts = {row[0] for row in plan.sample[1:]}  # the first row may be a header
    shapes = set(map(shape_of, firsts))
    if len(firsts) < 2 or len(shapes) > 1 or "9" not in min(shapes):
        return False
    rest = [cell for row in plan.sample for cell in row[1:] if cell]
    return sum(shape_of(cell) in shapes for cell in rest) * 2 < len(rest)


def may_be_long(first: Profile, second: Profile) -> bool:
    """Sets and vertices may both be numbered from 1. A graph's edges mostly have their lesser end first."""
    if first.is_wordy or second.is_wordy or len(first.cells) < ENOUGH_ROWS:
        return False
    pairs = zip(first.cells, second.cells, strict=True)
    is_ordered = len({(number_of(left) or 0) < (number_of(right) or 0) for left, right in pairs}) == 1
    is_grouped = any(p.groups_rows and 2 * len(p.values) <= len(p.cells) for p in (first, second))
    return is_grouped and not is_ordered


def _keyed(plan: Plan, key: Profile, has_items: bool) -> Choice:
    shapes = set(map(shape_of, key.cells[1:]))
    is_headed = len(key.cells) > 3 and len(shapes) == 1 and shape_of(key.cells[0]) not in shapes
    options: dict[str, object] = {"key": (key.cells[0] if is_headed else key.name,)}
    if has_items and not key.is_unique and not is_headed:
        options["item"] = _items([profile for profile in plan.profiles if profile is not key])[0].name
        if time := next((profile.name for profile in plan.profiles if profile.holds_dates), None):
            options["time"] = time
    return Choice(options, "if it is the key")


def _items(columns: list[Profile]) -> list[Profile]:
    """The likeliest first. Ratings have few values, and times hardly recur."""

    def unlikelihood(p: Profile) -> tuple[bool, ...]:
        is_other = p.says_nothing or p.holds_dates or p.is_measure or (_is_moment(p) and not _recurs_apart(p))
        return is_other, len(p.values) <= 3, not p.is_wordy, len(p.values) <= 10

    return sorted(columns, key=unlikelihood)


def _recurs_apart(profile: Profile) -> bool:
    """As the ids of products do, however long they are, whereas the rows of one moment follow each other."""
    blocks = sum(upper != lower for upper, lower in pairwise(profile.cells)) + 1
    return len(profile.values) < 0.95 * blocks


def _key_likelihood(profile: Profile) -> tuple[bool, ...]:
    """A key's rows follow each other, and its values are often `e1` or `order1`."""
    prefix = re.sub(r"[\d\W_]+$", "", profile.cells[-1])
    is_numbered = any(map(str.isdigit, profile.cells[-1]))
    is_named = is_numbered and (
        names.names_a_key(prefix) or prefix.lower() in ("e", "h", "he", "t", "o", "s")
    )
    return is_named and not profile.is_unique, profile.groups_rows, not profile.is_wordy or is_numbered


def _starts_with_key(plan: Plan, body: Sequence[Row], is_first: bool) -> bool:
    """The first cells are like each other, and unlike the rest."""
    request = plan.request
    rows = body[1:] if len(body) > 3 else body  # the first may be a header in words that we do not know
    firsts, rest = [row[0] for row in rows], {cell for row in rows for cell in row[1:] if cell}
    if len(rows) < 3 or not rest or not rest.isdisjoint(firsts) or any(map(request.knows, firsts)):
        return False
    shapes = set(map(shape_of, firsts))
    is_numbered = len(shapes) == 1 and "9" in min(shapes)
    is_numbered &= sum(shape_of(cell) in shapes for cell in rest) * 2 < len(rest)
    is_table = len(set(map(len, rows))) == 1
    is_grouped = is_table and len(rows) >= 6 and len(set(firsts)) <= 0.8 * len(firsts)
    lists = sum(is_literal(cell) or "," in cell or ";" in cell for cell in rest)
    if plan.table.delimiter == " " and not (request.may_doubt and len(rows) >= ENOUGH_ROWS):
        return is_numbered and all(map(is_number_or_date, firsts)) and (is_first or is_grouped)
    if not is_first:
        return is_numbered and is_grouped
    if plan.table.delimiter == " ":  # FIMI files of categories have rows of one length too
        return is_numbered or (is_grouped and len(rows[0]) <= 3 and len(set(firsts)) >= 3)
    return is_numbered or is_grouped or (is_table and lists * 2 > len(rest))


def _counts(plan: Plan) -> bool:
    """The first number counts the rows, or the other cells of its row."""
    rows = [row for row in plan.sample if row[0].isascii() and row[0].isdecimal() and len(row[0]) < 19]
    if len(rows) < len(plan.sample) or max(map(len, rows)) == 1:
        return False
    firsts = [int(row[0]) for row in rows]
    if len(set(firsts)) > 1 and all(first == len(row) - 1 for first, row in zip(firsts, rows, strict=True)):
        return True
    # In a sorted family the first members rise too, but then they are the least of their sets.
    is_least = [all((number_of(cell) or 0) > int(row[0]) for cell in row[1:]) for row in rows]
    gaps = {(number_of(row[1]) or 0) - int(row[0]) for row in rows if len(row) > 1}
    is_copied = all(row[1:2] == row[:1] for row in rows)
    is_unrelated = is_copied or len(gaps) > 5
    steps = [later - earlier for earlier, later in pairwise(firsts)]
    return min(steps) > 0 and is_unrelated and (max(steps) == 1 or not all(is_least))


def _starts_with_names(plan: Plan) -> bool:
    """`Pancakes,egg,milk`: the first cell occurs once, whereas the others recur."""
    first = plan.profiles[0]
    rest = [cell for row in plan.sample for cell in row[1:] if cell]
    is_dated = first.holds_dates and not any(map(is_date, rest))
    is_named = first.is_unique and len(set(rest)) < 0.7 * len(rest) and len(plan.sample) >= 2 * ENOUGH_ROWS
    return bool(rest) and first.values.isdisjoint(rest) and (is_dated or is_named)


def _is_moment(profile: Profile) -> bool:
    return profile.holds_dates or all((number_of(value) or 0) > _EPOCH_SECONDS for value in profile.values)


def _is_table_of_events(plan: Plan) -> bool:
    """`user, item, rating, time`: rows of one length, whose columns hold different kinds of number."""
    if len(set(map(len, plan.sample))) > 1 or not 3 <= len(plan.columns) <= _WIDEST_TABLE:
        return False
    first, second, *rest = plan.profiles
    if second.holds_dates:  # `session, time, item`, as opposed to one set a row
        return first.groups_rows
    if (_is_moment(second) and not _recurs_apart(second)) or second.is_measure:
        return False
    is_rated = first.groups_rows and any(len(p.values) <= 10 < len(second.values) / 2 for p in rest)
    return is_rated or any(_is_moment(profile) or profile.is_measure for profile in rest)
