"""The data that the benchmarks share, and where it lies."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

SMALL = (
    "NDC-classes",
    "email-Enron",
    "contact-high-school",
    "contact-primary-school",
    "NDC-substances",
    "email-Eu",
)
LARGE = ("DAWN", "tags-ask-ubuntu", "tags-math-sx", "threads-ask-ubuntu", "threads-math-sx", "congress-bills")
TIMED = tuple(name for name in SMALL + LARGE if name not in ("DAWN", "threads-math-sx"))
CITATIONS = ("cora", "citeseer")  # read from FOLDER/NAME-cocitation
LOGS = ("email-enron", "stackoverflow-tags", "commits-curl", "online-retail", "complete-journey")
PUBLISHED = ("dunnhumby-carbo", "tags-math", "app-libraries", "herbs")  # other papers' exams


def log_path(data: Path, name: str) -> Path:
    return data / ("published" if name in PUBLISHED else "logs") / f"{name}.jsonl.gz"
