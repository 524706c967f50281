"""Reading families of sets and questions, and writing answers. Imports nothing heavier than NumPy."""

from hyperset.io.answers import write_answers
from hyperset.io.atomic import atomic_write
from hyperset.io.load import BENCHMARKS, dataset_from, load_dataset, read_update
from hyperset.io.name_list import read_names
from hyperset.io.questions import read_questions
from hyperset.io.times.format import written_time
from hyperset.io.times.guess import read_time

__all__ = [
    "BENCHMARKS",
    "atomic_write",
    "dataset_from",
    "load_dataset",
    "read_names",
    "read_questions",
    "read_time",
    "read_update",
    "write_answers",
    "written_time",
]
