"""Which column says what set a row belongs to."""

import re
from itertools import pairwise

from hyperset.io.layout import column_names as names
from hyperset.io.layout.plan import Choice, DoubtError, Plan, Profile
from hyperset.io.wording import listed
from hyperset.settings.dataset import Columns


def likely_key(plan: Plan) -> tuple[int, ...]:
    """Empty if no one column stands out."""
    candidates = _candidates(plan)
    reason, found = "it is the only column left", candidates
    if len(candidates) > 1 or (candidates and len(plan.free) > 1 and candidates[0].holds_dates):
        reason, found = "its name says so", _by_name(plan, candidates)
    if len(found) != 1 and plan.has_enough_rows:
        reason, found = "it groups the rows, as other columns do", _by_values(plan, candidates)
    if len(found) != 1:
        return ()
    plan.reasons[found[0].position] = reason
    return (found[0].position,)


def likely_keys(plan: Plan) -> list[Profile]:
    """Each column that could group a long table's rows, the likeliest first."""
    item = plan.profiles[plan.item]

    def likelihood(profile: Profile) -> tuple[float, ...]:
        by_name = names.names_a_set(profile.name), names.names_a_key(profile.name)
        is_sound = item.varies_within(profile) and not profile.is_unique and profile.is_full
        return is_sound, profile.groups_rows, not profile.holds_dates, *by_name, len(profile.values)

    return sorted(_candidates(plan), key=likelihood, reverse=True)


def plan_long_key(plan: Plan, key: tuple[int, ...], is_named: bool) -> None:
    if plan.session:
        return
    plan.key = key or _context_as_key(plan)
    if not plan.key:
        raise _which_column(plan)
    plan.fills_keys = _is_on_first_rows([plan.profiles[column] for column in plan.key])
    if key and not is_named:
        _refuse_partial_key(plan)


def _candidates(plan: Plan) -> list[Profile]:
    """An empty column is no key, nor is a constant or a measure where there is anything else."""
    free = [profile for profile in plan.free if any(profile.cells) or not plan.sample]
    if plan.owner is not None or plan.text is not None:
        free = [profile for profile in free if not names.names_a_time(profile.name)]
    free = [profile for profile in free if not _has_many_owners(profile, plan)]
    free = [p for p in free if not p.holds_literals and not (p.is_measure and names.names_a_measure(p.name))]
    return [p for p in free if not p.says_nothing and not p.is_measure] or (
        free if len(plan.free) == 1 else [profile for profile in free if names.names_a_key(profile.name)]
    )


def _has_many_owners(profile: Profile, plan: Plan) -> bool:
    """As a store or a channel has. A set has one, and without a key the owner and the time make it."""
    has_time = plan.time or any(map(names.names_a_time, plan.columns))
    if plan.owner is None or not has_time or names.names_a_set(profile.name):
        return False
    pairs = {pair for pair in zip(profile.cells, plan.profiles[plan.owner].cells, strict=True) if all(pair)}
    return len(pairs) > 1.5 * len({value for value, _ in pairs})


def _by_name(plan: Plan, candidates: list[Profile]) -> list[Profile]:
    if any(profile.is_full and profile.groups_rows for profile in candidates):
        candidates = [profile for profile in candidates if profile.is_full or not profile.is_unique]
    item = plan.profiles[plan.item]
    is_long = plan.has_enough_rows and not item.holds_lists
    keys = [profile for profile in candidates if names.names_a_key(profile.name)]
    # An id that never repeats numbers the rows, and one that goes with the item is the item's.
    repeating = [p for p in keys if len(set(p.runs)) < len(p.runs) and (not is_long or item.varies_within(p))]
    sets = [profile for profile in keys if names.names_a_set(profile.name)]
    if is_long and (repeating or any(profile.groups_rows for profile in candidates)):
        return [profile for profile in sets if profile in repeating] or sets or repeating
    if item.holds_lists and not sets:  # each row is a set
        return [profile for profile in keys if profile.is_unique][:1] or repeating or keys
    return sets or repeating or keys


def _by_values(plan: Plan, candidates: list[Profile]) -> list[Profile]:
    """An order's number, its time and its buyer all change on the same rows."""
    item = plan.profiles[plan.item]
    grouping = [profile for profile in candidates if profile.groups_rows and item.varies_within(profile)]
    most = max((len(profile.values) for profile in grouping), default=0)
    finest = [profile for profile in grouping if len(profile.values) == most]
    agree = all(len(set(zip(finest[0].runs, p.runs, strict=True))) <= most for p in finest)
    if len(finest) < 2 or item.holds_lists or not agree:
        return []
    return [profile for profile in likely_keys(plan) if profile in finest and not profile.holds_dates][:1]


def _context_as_key(plan: Plan) -> tuple[int, ...]:
    """With no other key, a set is what one owner had at one time, or what one text was given."""
    whose = plan.text if plan.owner is None else plan.owner
    if whose is None or any(names.names_a_key(p.name) or p.groups_rows for p in _candidates(plan)):
        return ()
    times = [profile.position for profile in plan.free if names.names_a_time(profile.name)]
    return tuple(sorted({whose, *(plan.time or times[:1])}))


def _is_on_first_rows(key: list[Profile]) -> bool:
    """As merged cells, pivot tables and some exports leave it. A key that is missing by mistake repeats."""
    rows = list(zip(*(profile.cells for profile in key), strict=True))
    blanks = sum(not all(row) for row in rows)
    repeats = sum(upper == lower for upper, lower in pairwise(filter(all, rows)))
    return bool(blanks) and all(rows[0]) and repeats * 10 <= blanks


def _which_column(plan: Plan) -> DoubtError:
    request, table = plan.request, plan.table
    choices = [Choice({"key": (profile.name,)}) for profile in likely_keys(plan)]
    if plan.time:
        choices.append(Choice({"key": tuple(plan.columns[column] for column in plan.time)}))
    if (found := owner_and_time(plan)) is not None:
        # A person or a moment is a poorer key than the two together.
        poorer = [at for at, choice in enumerate(choices) if choice.options["key"] in ((found[0],), found[1])]
        place = min(poorer, default=len(choices))
        choices[place:place] = [Choice({"key": (found[0], *found[1])}), session_choice(*found)]
    choices.append(Choice({"layout": "list"}, f"if each {table.row_word} is a set"))
    return DoubtError(
        f"{table.name}: which column says what set a row belongs to? "
        f"Its columns are {listed(plan.columns, 12)}.",
        choices,
        f"Name it as in {request.option('key', 'COLUMN')}.",
    )


def owner_and_time(plan: Plan) -> tuple[str, tuple[str, ...]] | None:
    """The columns that sessions would go by: those that are named, or else the likeliest."""
    others = [profile for profile in plan.profiles if profile.position != plan.item]
    owners = [p.name for p in others if p.position == plan.owner]
    owners += [p.name for p in others if names.may_name_an_owner(p.name)]
    time = tuple(plan.columns[column] for column in plan.time)
    time = time or tuple(p.name for p in others if p.holds_dates or names.names_a_time(p.name))[:1]
    return (owners[0], time) if owners and time and plan.request.is_training else None


def session_choice(owner: str, time: Columns) -> Choice:
    return Choice({"owner": owner, "time": time, "session": "30m"}, "to end a set at each pause")


def _refuse_partial_key(plan: Plan) -> None:
    """A customer comes back on other days, and some tills count from 1 each morning."""
    key = plan.profiles[plan.key[0]]
    for time in plan.profiles:
        is_visit = time.holds_dates and names.names_an_owner(key.name) and not plan.request.reads_plainly
        is_time = names.names_a_time(time.name) or is_visit
        if not is_time or time.position in (plan.item, *plan.key, *plan.time[1:]):
            continue
        days = [re.sub(r"[ T]?\d\d?:\d\d.*", "", cell) for cell in time.runs]
        extra_days = len(set(zip(key.runs, days, strict=True))) - len(set(key.runs))
        is_clock = all(day.replace(".", "", 1).isdecimal() for day in days)  # seconds differ within any set
        if names.names_an_owner(key.name) or (extra_days * 10 > len(set(key.runs)) and not is_clock):
            choices = [Choice({"key": (key.name, time.name)}), Choice({"key": (key.name,)})]
            if plan.request.is_training and ":" in time.cells[0]:
                choices.insert(1, session_choice(key.name, time.name))
            raise DoubtError(
                f"{plan.table.name}: a set could be all the rows of one {key.name}, or of one "
                f"{key.name} on one {time.name}.",
                choices,
            )
