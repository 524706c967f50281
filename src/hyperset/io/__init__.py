"""Reading families of sets and questions, and writing answers. Imports nothing heavier than NumPy."""

from hyperset.io.answers import write_answers
from hyperset.io.atomic import atomic_write
from hyperset.io.load import BENCHMARKS, family_from, load_family
from hyperset.io.name_list import read_names
from hyperset.io.questions import read_questions

__all__ = [
    "BENCHMARKS",
    "atomic_write",
    "family_from",
    "load_family",
    "read_names",
    "read_questions",
    "write_answers",
]
