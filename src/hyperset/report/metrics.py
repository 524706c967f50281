"""What each metric is called, what it means, and how it stands beside the baselines."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from hyperset.report.checks import is_check_metric
from hyperset.report.summary import is_measured

MISSING = "-"
KINDS = {"one": "One member hidden", "half": "Half hidden", "all": "All hidden"}  # of question
_BASELINES_SHOWN = 2

_GLOSSARY = {
    "nsd": (
        "NSD",
        "Edits needed per missing member when several (up to 7) are hidden. Adding nothing scores 1.",
    ),
    "set_f1": ("Set F1", "How well the added members overlap the hidden ones, from 0 (not at all) to 1."),
    "exact": ("Exact match", "The share of sets for which exactly the hidden members were added."),
    "hits@10": ("Hits@10", "With one member hidden, how often it is among the first ten suggestions."),
    "mrr@10": (
        "MRR@10",
        "With one member hidden, how high it is ranked: first scores 1, second 1/2, below tenth 0.",
    ),
    "half_recall@10": (
        "Recall@10, half hidden",
        "With half of a set hidden, the share of the hidden members that the first ten suggestions find.",
    ),
    "all_recall@10": (
        "Recall@10, all hidden",
        "With the whole set hidden, the share of its members that the first ten suggestions find.",
    ),
    "ndcg@10": ("NDCG@10", "Like MRR@10, but a lower rank loses less: second scores 0.63, and tenth 0.29."),
    "coverage@10": (
        "Coverage@10",
        "The share of the known vertices that are among any first ten suggestions.",
    ),
    "popular_share@10": (
        "Popular share@10",
        "The share of the first ten suggestions that go to the commonest 1% of the vertices.",
    ),
    "accuracy": ("Accuracy", "The share of sets that were given the right class."),
    "macro_f1": ("Macro F1", "F1 averaged over the classes, so that a rare one counts like a common one."),
    "auroc_mean": (
        "AUROC, mean",
        "How often a real set outscores a false one, averaged over uniform, popular and swap negatives. "
        "Guessing scores 0.5.",
    ),
    "calibration_error": (
        "Calibration error",
        "The mean gap between a score and how often answers with that score were right.",
    ),
}
_MEASURES = {
    "auroc": ("AUROC", "How often a real set outscores {}."),
    "f1": ("F1", "The balance of precision and recall in telling a real set from {}."),
    "ap": ("Average precision", "How cleanly real sets head the ranking, when each false one is {}."),
}
_NEGATIVES = {
    "uniform": "a set of random vertices",
    "popular": "a set of vertices drawn by popularity",
    "swap": "a real set with one member replaced",
    "motif": "a connected set of vertices",
    "clique": "a known set with one member swapped for a common neighbour",
    "mix": "a false set from a mix of samplers",
    "literature": "a false set of the kinds used in the literature",
}
_RANKING = ["hits@10", "mrr@10", "half_recall@10", "all_recall@10"]
_FURTHER = ("ndcg@10", "coverage@10", "popular_share@10")  # of every kind of question for suggestions
_GLOSSARY |= {
    f"{kind}_{name}": (f"{_GLOSSARY[name][0]}, {kind} hidden", f"The same, with {kind} of a set hidden.")
    for kind in ("half", "all")
    for name in _FURTHER
}
_GLOSSARY |= {
    f"live_{name}": (
        f"{_GLOSSARY[name][0]}, live",
        "The same, if the model is told of each set as it comes. The difference is what updating is worth.",
    )
    for name in (*_RANKING, "ndcg@10", "half_ndcg@10", "all_ndcg@10")
}
_GLOSSARY |= {
    f"{kind}_worst_gap": (
        f"Worst gap, {title.lower()}",
        "All ten suggestions are put in bands by score. This is the largest gap between a band's mean score "
        "and how often it came true.",
    )
    for kind, title in KINDS.items()
}
_BASELINES = {  # title, then what it answers when expanding and when classifying
    "trivial": ("Trivial", "adds nothing", "gives every set the same answer"),
    "popularity": ("Popularity", "suggests the commonest vertices", "goes by how common the members are"),
    "pair_count": ("Pair count", "", "goes by the mean log count of a set's pairs"),
    "common_neighbours": (
        "Common neighbours",
        "",
        "counts the vertices that both members of a pair have met",
    ),
    "adamic_adar": ("Adamic-Adar", "", "counts each of those by 1 / the log of its own neighbours"),
    "resource_allocation": ("Resource allocation", "", "counts each by 1 / its own neighbours"),
    "popular_lately": (
        "Popular lately",
        "suggests the vertices that were commonest of late",
        "goes by how common the members were of late",
    ),
    "owner_frequent": (
        "Owner's usual",
        "suggests what the set's owner has had most often",
        "goes by how often the set's owner has had the members",
    ),
}
_ORDER = [
    *(name for name in _GLOSSARY if name != "calibration_error"),
    *(f"{measure}_{sampler}" for measure in _MEASURES for sampler in _NEGATIVES),
    "calibration_error",
]


@dataclass(frozen=True)
class Metric:
    """One metric of a run, beside the same metric of the baselines that have it."""

    name: str
    title: str
    meaning: str
    value: float
    sd: float | None
    baselines: dict[str, float]
    interval: dict[str, float]  # as in `RunRecord.intervals`; empty in an earlier release's run

    @property
    def shown_interval(self) -> str:
        return span(self.interval["low"], self.interval["high"]) if self.interval else MISSING

    @property
    def shown_questions(self) -> str:
        return f"{self.interval['questions']:,}" if self.interval else MISSING

    @property
    def direction(self) -> str:
        return direction_of(self.name)

    @property
    def shown(self) -> str:
        return decimal(self.value) if self.sd is None else f"{decimal(self.value)} ± {decimal(self.sd)}"

    @property
    def is_main(self) -> bool:
        """Whether a short summary shows it. F1 against uniform negatives is the published metric."""
        if self.name.endswith(("_worst_gap", *_FURTHER)):
            return False
        return self.name == "f1_uniform" or not self.name.startswith(("f1_", "ap_", "calibration_"))

    @property
    def rules_best_first(self) -> list[str]:
        return sorted(self.baselines, key=self.baselines.__getitem__, reverse=not lower_is_better(self.name))

    @property
    def best_rule(self) -> str:
        return self.rules_best_first[0]

    @property
    def loses(self) -> bool:
        """To some rule."""
        best = self.baselines[self.best_rule]
        return self.value > best if lower_is_better(self.name) else self.value < best


def metrics_of(summary: dict[str, Any]) -> list[Metric]:
    """A summary's metrics, in reading order with the headline first. Checks have their own table."""
    baselines = summary["baselines"]
    return [
        Metric(
            name,
            *_describe(name),
            summary["figures"][name],
            summary["sd"].get(name),
            {baseline: values[name] for baseline, values in baselines.items() if name in values},
            summary.get("intervals", {}).get(name, {}),
        )
        for name in in_reading_order(list(summary["figures"]), summary["headline"])
        if not is_check_metric(name)
    ]


def headline_of(summary: dict[str, Any] | None) -> Metric | None:
    """The headline metric, or the next in line where the data were too small to measure it."""
    return next(iter(metrics_of(summary)), None) if summary else None


def in_reading_order(names: list[str], headline: str) -> list[str]:
    order = [headline, *(_RANKING if headline in _RANKING else []), *_ORDER, *names]
    return sorted(names, key=order.index)


def title_of(name: str) -> str:
    return _describe(name)[0]


def baseline_names(metrics: Iterable[Metric]) -> list[str]:
    return list(dict.fromkeys(name for metric in metrics for name in metric.baselines))


def strongest_baselines(metrics: list[Metric]) -> list[str]:
    """Where there is no room for all: those that do best on the first metric that has any."""
    names = baseline_names(metrics)
    if len(names) <= _BASELINES_SHOWN:
        return names
    return next(metric for metric in metrics if metric.baselines).rules_best_first[:_BASELINES_SHOWN]


def baseline_title(name: str) -> str:
    return _BASELINES[name][0] if name in _BASELINES else name


def baseline_rule(name: str, task: str) -> str:
    _, expanding, classifying = _BASELINES.get(name, (name, *["is a plain rule"] * 2))
    return expanding if task == "expand" else classifying


def lower_is_better(name: str) -> bool:
    return name in ("nsd", "calibration_error") or name.endswith(("_worst_gap", "popular_share@10"))


def direction_of(name: str) -> str:
    return "lower" if lower_is_better(name) else "higher"


def decimal(value: Any) -> str:
    return f"{value:.3f}" if is_measured(value) else MISSING


def span(low: float | None, high: float | None) -> str:
    return f"{decimal(low)} to {decimal(high)}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{seconds:.1f} s"


def _describe(name: str) -> tuple[str, str]:
    if name in _GLOSSARY:
        return _GLOSSARY[name]
    measure, _, sampler = name.partition("_")
    if measure in _MEASURES and sampler:
        title, meaning = _MEASURES[measure]
        return f"{title}, {sampler}", meaning.format(_NEGATIVES.get(sampler, "a false set of this kind"))
    return name, ""
