import numpy as np

from hyperset.serve.search import NameSearch

COUNTS = {"halibut": 9, "peanut butter": 5, "Butter": 2, "buttermilk": 7, "Crème fraîche": 1, "": 99}
SEARCH = NameSearch(list(COUNTS), np.array(list(COUNTS.values())))


def test_the_very_name_leads_then_starts_of_words_and_the_commonest():
    assert SEARCH.find("but", 10) == ["buttermilk", "peanut butter", "Butter", "halibut"]
    assert SEARCH.find("butter", 2) == ["Butter", "buttermilk"]


def test_case_accents_and_the_order_of_words_do_not_matter():
    assert SEARCH.find(" FRAICHE crè", 10) == ["Crème fraîche"]
    assert SEARCH.find("peanut milk", 10) == []


def test_no_letters_give_the_commonest_and_never_a_forgotten_name():
    assert SEARCH.find("", 2) == ["halibut", "buttermilk"]
