"""Which column says how many of an item a set has. Zero or less is a return or a cancellation."""

from hyperset.io.layout import column_names as names
from hyperset.io.layout.cells import sign_of
from hyperset.io.layout.plan import Choice, DoubtError, Plan, Profile
from hyperset.io.table import LIST_MARK


def plan_quantities(plan: Plan, named: int | None) -> None:
    if not plan.request.readings.drop_returns:
        return
    if plan.layout == "lines":
        _pair_columns(plan)
    if not plan.has_item_column or plan.table.layout:
        return
    if named is not None:
        plan.quantities = {plan.item: named}
        return
    item = plan.profiles[plan.item]
    # The members' own field stands beside them, as `items.quantity` does beside `items.name`.
    parent = item.name.partition(".")[0] if item.holds_literals else None
    for profile in plan.free:
        is_beside = profile.name.partition(".")[0] == parent if profile.holds_literals else True
        name = profile.name.rpartition(".")[2] if profile.holds_literals else profile.name
        signs = _signs(profile)
        if is_beside and names.names_a_quantity(name) and signs.count(None) * 2 <= len(signs):
            plan.quantities = {plan.item: profile.position}
            plan.reasons[profile.position] = "its name says so"
            return
    if plan.request.may_doubt and plan.has_enough_rows:
        for profile in filter(_may_hold_returns, plan.free):
            raise DoubtError(
                f"{plan.table.name}: column {profile.name} has numbers below zero. Are those rows returns?",
                [
                    Choice({"quantity": profile.name, "drop_returns": True}, "to drop them"),
                    Choice({"drop_returns": False}, "to keep them"),
                ],
            )


def _signs(profile: Profile) -> list[int | None]:
    return [sign_of(part) for cell in profile.filled for part in cell.split(LIST_MARK) if part]


def _may_hold_returns(profile: Profile) -> bool:
    """A few sums of money or small counts are negative. Ratings and coordinates have their own names."""
    if profile.is_wordy or profile.holds_dates or names.names_a_signed_measure(profile.name):
        return False
    signs = _signs(profile)
    is_count = all(
        len(value.removesuffix(".0").lstrip("-")) <= 3 and "." not in value.removesuffix(".0")
        for value in profile.values
    )
    negatives = {value for value in profile.values if sign_of(value) == -1}
    # A lone -1 usually means "unknown".
    is_amount = names.names_money(profile.name) or (
        is_count and negatives != {"-1"} and not names.names_a_key(profile.name)
    )
    return is_amount and 0 < signs.count(-1) * 2 < signs.count(1)


def _pair_columns(plan: Plan) -> None:
    """`item1, qty1, item2, qty2`"""
    members = sorted(set(range(len(plan.columns))) - plan.reserved)
    for group in names.numbered_groups(plan.columns):
        is_quantity = names.names_a_quantity(names.stem_of(plan.columns[group[0]]))
        if is_quantity and len(group) == len(members) and plan.ignored.issuperset(group):
            plan.quantities = dict(zip(members, group, strict=True))
