"""What one trained fold has to show. Plain values only, so that it is JSON as it stands."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

NAMED_FIELDS = ("set", "missing", "added")  # of an example


@dataclass
class RunRecord:
    task: str
    dataset: str
    model: str
    fold: int
    part: str  # where `figures` were measured: "test", or "validation" under split=all
    headline: str  # the metric that a sweeper gets: nsd, hits@10, auroc_mean or accuracy

    # classify: f1_S, auroc_S and ap_S for each sampler S; auroc_mean; calibration_error;
    #           with labels, accuracy and macro_f1; with negatives=literature, auroc_mix, auroc_literature
    # expand: nsd, set_f1, exact, hits@10, mrr@10, calibration_error, KIND_worst_gap;
    #         missing_caught@P, misplaced_caught@P and, on a test part, false_alarms@P (P: 1%, 2%, 5%);
    #         on a log, also half_recall@10 and all_recall@10
    figures: dict[str, float]
    validation: dict[str, float]  # the same names, on the validation part: tune on these
    # The plain rules of `measure/rules.py`; each has some of those names.
    baselines: dict[str, dict[str, float]]

    by_size: list[dict[str, Any]] = field(default_factory=list)  # sizes ("2", "6-8"), count, some metrics
    calibration: list[dict[str, float]] = field(default_factory=list)  # score, observed, count: one a bin
    curves: list[dict[str, float]] = field(default_factory=list)  # epoch, train_loss, val_loss, val_METRIC…

    # Each has good (bool) and set (names). expand: missing and added (names); classify: real (bool)
    # and score; with labels, also class and predicted. On a log, any may have an owner, a time, a text
    # and a context, and as_of if it was asked inside the log.
    examples: list[dict[str, Any]] = field(default_factory=list)

    # description; sets, vertices, train, validation, test (counts); sizes ([size, count] pairs);
    # commonest ([name, sets] pairs)
    data: dict[str, Any] = field(default_factory=dict)
    vertex_map: list[dict[str, Any]] = field(default_factory=list)  # name, x, y, degree
    choices: dict[str, Any] = field(default_factory=dict)  # what training settled: best_epoch, threshold…
    seconds: float = 0.0
    peak_memory_mb: float = 0.0

    # group (such as new owners, or unseen vertices), count, some metrics, and baselines
    by_group: list[dict[str, Any]] = field(default_factory=list)
    precision_recall: list[dict[str, float]] = field(default_factory=list)  # recall, precision: one a point
    # Of all ten suggestions, with the `kind` of question: the rows of `measure/calibration.py`'s tables.
    score_bands: list[dict[str, Any]] = field(default_factory=list)
    thresholds: list[dict[str, Any]] = field(default_factory=list)

    # For each of the figures: its questions, the units (owners or sets) that they came from, low and high.
    intervals: dict[str, dict[str, float]] = field(default_factory=dict)
    baseline_intervals: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # identity (of the questions), data (a title), held_out (of the sets behind them), and tested_share
    exam: dict[str, Any] = field(default_factory=dict)
    # Each metric on each resample of the exam, for paired tests: under "" the model's, then each baseline's.
    resamples: dict[str, dict[str, list[float]]] = field(default_factory=dict, repr=False)
    # Of a saved model on new sets.
    live: bool = False
    left_out: dict[str, int] = field(default_factory=dict)
    # within, longest, owners, and for the model and each plain rule precision@10 and new_precision@10
    forecast: dict[str, Any] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # of the vertices that are named above

    def readable(self) -> "RunRecord":
        """With titles in place of names. Where two have one title, each keeps its name beside it."""
        if not self.titles:
            return self
        uses = Counter(self.titles.values())
        labels = {
            name: f"{title} ({name})" if uses[title] > 1 else title for name, title in self.titles.items()
        }

        def label(name: str) -> str:
            return labels.get(name, name)

        return replace(
            self,
            examples=[
                example | {part: list(map(label, example[part])) for part in NAMED_FIELDS if part in example}
                for example in self.examples
            ],
            data=self.data | {"commonest": [[label(name), count] for name, count in self.data["commonest"]]},
            vertex_map=[point | {"name": label(point["name"])} for point in self.vertex_map],
            titles={},
        )
