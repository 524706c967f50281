"""Made-up records with every field filled."""

import math
import random
from dataclasses import replace

from hyperset.report.record import RunRecord
from hyperset.report.summary import SweepJob, summarise

SCRIPT = "<script>document.title='hacked'</script>"
AWKWARD_NAMES = [SCRIPT, "[bold]", "[/red]", ":smile:", "\x1b[2Jwipe", "抹茶", "bad\udcffbyte"]
OWNER, TEXT = "customer-17", "for the <office>"
FOODS = ["whole milk", "butter", "flour", "eggs", "sugar", "yogurt", "root vegetables", "coffee", "rye bread"]


def expand_record(fold=0, **changes):
    noise = random.Random(fold)
    names = FOODS + [f"{FOODS[index % len(FOODS)]} {index}" for index in range(250)]
    record = RunRecord(
        task="expand",
        dataset="groceries",
        model="hybrid",
        fold=fold,
        part="test",
        headline="nsd",
        figures={"hits@10": 0.61, "nsd": 0.7 + fold / 100, "set_f1": 0.42, "exact": 0.12, "mrr@10": 0.38}
        | {"calibration_error": 0.03},
        validation={"nsd": 0.69},
        baselines={"trivial": {"nsd": 1.0, "set_f1": 0.0}, "popularity": {"nsd": 0.95, "hits@10": 0.31}},
        by_size=[
            {"sizes": "2", "count": 300, "hits@10": 0.5},
            {"sizes": "3-5", "count": 500, "nsd": 0.8, "hits@10": 0.6},
            {"sizes": "6-8", "count": 100 * (fold + 1), "nsd": 0.6 + fold / 10, "hits@10": 0.7},
            {"sizes": "9+", "count": 40, "nsd": 0.55, "hits@10": 0.72},
        ],
        calibration=[
            {"score": step / 10 + 0.05, "observed": step / 11 + noise.random() / 12, "count": 50}
            for step in range(10)
        ],
        curves=[
            {"epoch": epoch, "train_loss": 2 / (epoch + 1), "val_loss": 0.3 + 1.8 / (epoch + 1)}
            | {"val_nsd": 0.68 + 0.3 / (epoch + 1) + noise.random() / 60}
            for epoch in range(19)
        ],
        examples=[
            {
                "good": True,
                "set": ["butter", "flour"],
                "missing": ["eggs", "sugar"],
                "added": ["eggs", "sugar"],
            },
            {"good": False, "set": ["coffee"], "missing": ["rye bread", "yogurt"], "added": ["whole milk"]},
        ],
        data={
            "description": "One basket a line, split on commas.",
            **{"sets": 7011, "vertices": len(names), "train": 4908, "validation": 701, "test": 1402},
            "sizes": [[size, 4000 // size] for size in range(2, 40)],
            "commonest": [[name, 2500 // (rank + 1)] for rank, name in enumerate(FOODS)],
        },
        vertex_map=[
            {"name": name, "x": noise.gauss(rank % 4, 0.4), "y": noise.gauss(rank % 3, 0.4)}
            | {"degree": 2500 // (rank + 1)}
            for rank, name in enumerate(names)
        ],
        choices={"best_epoch": 14, "threshold": 0.41237},
        seconds=12.5,
        peak_memory_mb=500.0 + fold,
    )
    return replace(record, **changes)


def checking_record(fold=0, missing=0.4, misplaced=0.8):
    """Of a model that checks sets, and scores the suggestions for two kinds of question."""
    figures = {"hits@10": 0.6, "all_worst_gap": 0.04}
    for share in (1, 2, 5):
        figures |= {f"missing_caught@{share}%": missing * share / 5, f"false_alarms@{share}%": share / 90}
        figures |= {f"misplaced_caught@{share}%": misplaced * share / 5}
    counts = {"kept": 100 + 200 * fold, "right": 50, "answered": 40, "questions": 200, "hidden": 500}
    return expand_record(
        fold,
        figures=figures,
        thresholds=[{"kind": kind, "min_score": 0.3, **counts} for kind in ("one", "all")],
        score_bands=[
            {"kind": kind, "band": band, "score": 0.1 + band / 5, "observed": band / 5, "count": 200}
            for kind in ("one", "all")
            for band in range(4)
        ],
    )


def classify_record(fold=0, **changes):
    figures = {
        f"{measure}_{sampler}": value
        for measure, value in {"auroc": 0.91, "f1": 0.74, "ap": 0.8}.items()
        for sampler in ("uniform", "popular", "swap")
    }
    record = expand_record(
        fold,
        task="classify",
        headline="auroc_mean",
        figures={**figures, "auroc_mean": 0.91},
        validation={"auroc_mean": 0.92},
        baselines={"trivial": {"f1_uniform": 2 / 7, "auroc_mean": 0.5}, "popularity": {"auroc_mean": 0.66}},
        by_size=[{"sizes": "2", "count": 300, "auroc_mean": 0.85}],
        precision_recall=[{"recall": step / 4, "precision": 1 - step**2 / 32} for step in range(5)],
        examples=[
            {"good": True, "set": ["butter", "flour"], "real": True, "score": 0.97},
            {"good": False, "set": ["coffee", "eggs"], "real": False, "score": 0.88},
        ],
    )
    return replace(record, **changes)


def log_record(fold=0):
    def metrics(level):
        values = {"half_recall@10": level - 0.02, "all_recall@10": level - 0.04}
        return values | {"hits@10": level, "mrr@10": level - 0.1}

    def baselines(level):
        return {"popular_lately": metrics(0.3), "owner_frequent": metrics(level)}

    def group(name, count, level):
        return {"group": name, "count": count, **metrics(level), "baselines": baselines(level - 0.1)}

    example = {"good": True, "set": [], "missing": ["coffee"], "added": ["coffee"]}
    record = expand_record(
        fold,
        headline="hits@10",
        figures={"nsd": 0.8, **metrics(0.6)},
        validation={"hits@10": 0.62},
        baselines=baselines(0.45),
        by_group=[
            group("new owners", 0, math.nan),
            group("known owners", 100 * (fold + 1), 0.5 + fold / 10),
            group("repeated members", 1200, 0.9),
            group("new members", 800, 0.3),
        ],
    )
    record.examples.append(example | {"owner": OWNER, "text": TEXT})
    record.data["description"] = f"first set: {{coffee}}, of {OWNER}"
    return record


def measured(record, spread, units=200):
    """With resamples of its headline. Their large noise is the rules' too, so the difference has `spread`."""
    name, noise = record.headline, random.Random(0)
    shared, value = [noise.gauss(0, 0.2) for _ in range(200)], record.figures[name]
    resamples = {rule: {name: [own[name] + s for s in shared]} for rule, own in record.baselines.items()}
    resamples[""] = {name: [value + s + spread * (-1) ** place for place, s in enumerate(shared)]}
    interval = {"questions": units, "units": units, "low": value - 0.4, "high": value + 0.4}
    return replace(record, resamples=resamples, intervals={name: interval}, exam={"tested_share": 0.25})


def labelled_record():
    example = {
        "good": False,
        "set": ["rice"],
        "real": True,
        "score": 0.9,
        "class": "thai",
        "predicted": "greek",
    }
    return classify_record(headline="accuracy", figures={"accuracy": 0.77}, examples=[example])


def empty_record():
    return RunRecord("expand", "tiny", "hybrid", 0, "validation", "nsd", {}, {}, {})


def awkward_record():
    record = expand_record(dataset=SCRIPT)
    record.examples = [
        {"good": True, "set": [name], "missing": [name], "added": [name]} for name in AWKWARD_NAMES
    ]
    record.data["commonest"] = [[name, 9] for name in AWKWARD_NAMES]
    for vertex, name in zip(record.vertex_map, AWKWARD_NAMES, strict=False):
        vertex["name"] = name
    return record


def sweep_jobs():
    shared = "dataset=groceries"
    better = summarise([expand_record(figures={"nsd": 0.6}, validation={"nsd": 0.75})])
    return [
        SweepJob(0, [shared, "model.layers=1"], "0", summarise([expand_record(0), expand_record(2)]), None),
        SweepJob(1, [shared, "model.layers=2"], "job #1", better, None),
        SweepJob(2, [shared, "task=classify"], "2", summarise([classify_record()]), None),
        SweepJob(3, [shared, "model.layers=0"], "3", None, f"No [/layers] in {SCRIPT}\nUse at least one."),
        SweepJob(4, [shared, "split=all"], "4", summarise([empty_record()]), None),
    ]
