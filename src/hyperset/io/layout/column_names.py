"""What a column's name says about its role."""

import re
from collections.abc import Sequence
from functools import lru_cache

from hyperset.core.names import clean_name


def _nouns(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SETS = _nouns(
    "transaction trans txn tid basket order invoice receipt ticket bill cart session visit set edge "
    "hyperedge simplex recipe group key playlist paper document doc post pathway prescription"
)
_OWNERS = _nouns("customer user member client patient person shopper")
_ITEMS = _nouns(
    "item product article sku node vertex vertice tag ingredient gene drug element author track song movie "
    "keyword word term skill lineitem genre"
)
_VAGUE_ITEMS = _nouns("member description name title stock value")
_IDS = _nouns("id no nr num number code key ref")
_FILLERS = _IDS | _nouns("name description desc list title symbol label purchased bought")
_TIMES = _nouns("date time timestamp datetime")
_OTHERS = _nouns("quantity qty price amount count weight total label class category index")
_WRITERS = _nouns("owner author sender from account household buyer asker committer student visitor reporter")
_TEXTS = _nouns("text title subject note comment message summary abstract body question caption headline")
_ROWS = _nouns("row index idx line rownum")
_QUANTITIES = _nouns(
    "quantity quantities qty qnty units count menge anzahl quantité quantite cantidad quantità aantal"
)
_OF_QUANTITIES = _nouns("order ordered line lineitem item items product sold purchased sales net of")
_MONEY = _nouns("amount total sales revenue price subtotal paid value spend betrag umsatz")
_MEASURES = _QUANTITIES | _MONEY | _nouns("weight rating score cost discount tax size age year")
_SIGNED = _nouns(
    "rating score vote votes lat latitude lon lng longitude offset delta change diff balance discount profit"
)
_NAME_FIELDS = (
    "name",
    "title",
    "text",
    "label",
    "symbol",
    "description",
    "item",
    "value",
    "sku",
    "code",
    "id",
)
_UNRANKED = 100
_TYPE = re.compile(r":(token|float)(_seq)?$|^[cmi]?[CDST]#")  # as RecBole and Orange mark a column
_PAIRS = ({"source", "target"}, {"from", "to"}, {"src", "dst"})


def folded(name: str) -> str:
    """Column names match in any letter case, with spaces or underscores between their words."""
    return re.sub(r"[\s_-]+", "", _TYPE.sub("", clean_name(name)).casefold())


def position_of(name: str, columns: Sequence[str]) -> int | None:
    for spelling in (clean_name, folded):
        matches = [column for column, other in enumerate(columns) if spelling(other) == spelling(name)]
        if matches:
            return matches[0]
    return None


@lru_cache(4096)
def _words(name: str) -> tuple[str, ...]:
    """`itemDescription`, `ITEM_DESCRIPTION` and `itemdescription` all give item, description."""
    words: list[str] = []
    for word in re.findall(
        r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _TYPE.sub("", name[:100])).casefold()
    ):
        stems = _SETS | _OWNERS | _ITEMS | _VAGUE_ITEMS
        ending = next(
            (end for end in _FILLERS | _TIMES if word.endswith(end) and word[: -len(end)] in stems), ""
        )
        words += [word[: -len(ending)], ending] if ending else [word]
    return tuple(words)


def _names_one_of(name: str, nouns: frozenset[str]) -> bool:
    words = [word if word in nouns or word in _FILLERS else word.removesuffix("s") for word in _words(name)]
    return any(word in nouns for word in words) and all(word in nouns or word in _FILLERS for word in words)


def names_a_set(name: str) -> bool:
    return _names_one_of(name, _SETS)


def names_an_owner(name: str) -> bool:
    """A customer, who may have many sets."""
    return _names_one_of(name, _OWNERS)


def may_name_an_owner(name: str) -> bool:
    return _names_one_of(name, _OWNERS | _WRITERS)


def names_a_text(name: str) -> bool:
    words = _words(name)
    return bool(words) and words[-1].removesuffix("s") in _TEXTS


def names_a_row_number(name: str) -> bool:
    words = set(_words(name))
    return names_an_index(name) or name == "#" or (bool(words & _ROWS) and words <= _ROWS | _IDS)


def names_an_id(name: str) -> bool:
    words = _words(name)
    return name == "#" or (bool(words) and (words[-1] == "id" or set(words) <= _IDS | {"index", "row"}))


def names_a_key(name: str) -> bool:
    return names_a_set(name) or names_an_owner(name) or names_an_id(name)


def names_an_item(name: str) -> bool:
    return _names_one_of(re.sub(r"(?i)^(order[ _]?)?line(?=[ _]?item)", "", name), _ITEMS)


def may_name_an_item(name: str) -> bool:
    return _names_one_of(name, _VAGUE_ITEMS)


def names_many(name: str) -> bool:
    words = _words(name)
    return bool(words) and (words[-1].endswith("s") or words[-1] in ("list", "set", "basket", "cart"))


def names_a_time(name: str) -> bool:
    return not _TIMES.isdisjoint(_words(name))


def names_an_index(name: str) -> bool:
    """The row numbers that pandas and R write."""
    return name in ("", "Unnamed: 0")


def names_a_code(name: str) -> bool:
    """People would rather see a product's name than its number."""
    return not (_IDS | {"sku"}).isdisjoint(_words(name))


def names_a_quantity(name: str) -> bool:
    words = set(_words(name))
    return bool(words & _QUANTITIES) and words <= _QUANTITIES | _OF_QUANTITIES


def names_money(name: str) -> bool:
    return not _MONEY.isdisjoint(_words(name))


def names_a_measure(name: str) -> bool:
    return not _MEASURES.isdisjoint(_words(name)) and not names_a_key(name)


def names_a_signed_measure(name: str) -> bool:
    return not _SIGNED.isdisjoint(_words(name))


def name_field(fields: Sequence[str]) -> str | None:
    """Which field of an object names it, if any does."""

    def rank(field: str) -> tuple[int, bool, int]:
        words = _words(field.rpartition(".")[2])
        last = "item" if words and words[-1] in _ITEMS - {"sku"} else words[-1] if words else ""
        inner = field.partition(".")[2] or field
        is_other = len(_words(inner)) > 1 and not names_an_item(inner)  # `variant_title`, `vendor.name`
        if last not in _NAME_FIELDS:
            tier = _UNRANKED
        elif is_other:
            tier = _NAME_FIELDS.index(last) + len(_NAME_FIELDS) // 2
        else:
            tier = _NAME_FIELDS.index(last)
        return tier, not names_an_item(inner), len(field)

    best = min(fields, key=rank, default=None)
    return best if best is not None and rank(best)[0] < _UNRANKED else None


def is_column_name(name: str) -> bool:
    roles = names_a_key, names_an_item, may_name_an_item, names_a_time
    return any(role(name) for role in roles) or _names_one_of(name, _OTHERS)


def stem_of(name: str) -> str:
    """`Item 1 name` without its number."""
    return re.sub(r"\d+", " ", name).strip(" _.-#")


def numbered_groups(names: Sequence[str]) -> list[list[int]]:
    """Each run of columns such as `item1, item2`, or `item, item.1` as pandas renames them."""
    if member_columns(names) and not any(map(str.isdigit, "".join(names))):
        return [member_columns(names)]
    by_stem: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if not names_an_index(name) and len(re.findall(r"\d+", name)) <= 1:
            by_stem.setdefault(folded(stem_of(name)), []).append(column)
    groups = []
    for columns in by_stem.values():
        numbers = [int(found[0]) for column in columns if (found := re.search(r"\d{1,6}", names[column]))]
        is_run = not numbers or (
            numbers[0] <= 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        )
        if len(columns) > 1 and is_run:
            groups.append(columns)
    return groups


def member_columns(names: Sequence[str]) -> list[int]:
    """The columns of a header such as `id, item1, item2` or `source, target` that each hold one member."""
    for pair in _PAIRS:
        if pair <= set(map(folded, names)):
            return [column for column, name in enumerate(names) if folded(name) in pair]
    matches = {column: re.fullmatch(r"(\D*)(\d{1,6})", folded(name)) for column, name in enumerate(names)}
    numbered = {column: match for column, match in matches.items() if match}
    numbers = [int(match[2]) for match in numbered.values()]
    if len(numbers) < 2 or len({match[1] for match in numbered.values()}) > 1 or numbers[0] > 1:
        return []
    return list(numbered) if numbers == list(range(numbers[0], numbers[0] + len(numbers))) else []
