"""Everything that decides what a training run does. `conf/` holds the same defaults."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from hyperset.core.errors import HypersetError
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import AtLeast

Count = Annotated[int, AtLeast(1)]
MAX_ADDED = 24
_QUESTIONS, _SUBSETS = 5000, 25_000_000  # what a test may cost unless task.max_questions says


@dataclass(frozen=True)
class TaskSettings:
    name: Literal["expand", "classify"] = "expand"
    max_questions: Count | None = None  # held-out sets that are asked about, at most
    # The rest concern expansion alone.
    selector: Literal["proposal", "joint", "recursive", "simple"] = "proposal"
    missing: tuple[Count, ...] = (2, 7)  # the fewest and the most members that `added` may hold
    adversarial: bool = True  # `proposal`: train the discriminator and let it judge completions
    samples: Count = 64  # `joint`: subsets drawn for a question in training and validation
    test_samples: Count = 2000  # `joint`: the same when testing and answering

    def __post_init__(self) -> None:
        if len(self.missing) != 2 or not self.missing[0] <= self.missing[1] <= MAX_ADDED:
            raise HypersetError(
                f"task.missing is {list(self.missing)}: give [fewest,most] up to {MAX_ADDED}, such as [2,7]."
            )

    @property
    def most_questions(self) -> int:
        if self.max_questions is None and self.name == "expand" and self.selector == "joint":
            return max(1, min(_QUESTIONS, _SUBSETS // self.test_samples))
        return self.max_questions or _QUESTIONS


@dataclass(frozen=True)
class ModelSettings:
    name: Literal["hybrid", "familyset", "gcn", "sage", "rgcn"] = "hybrid"
    layers: Count = 2
    width: Count = 32
    backend: Literal["dgl", "torch"] = "dgl"
    hide_targets: Literal[False, True, "both"] = False  # from the encoder; both: keep the better
    sample_above: Count | None = 200_000  # incidences past which neighbourhoods are sampled; None: never
    max_near: Count | None = 1024  # overlapping sets that evidence reads for a question; None: all
    # The three sources of `hybrid`.
    encoder: bool = True
    evidence: bool = True
    embeddings: bool = True

    def __post_init__(self) -> None:
        switches = (self.encoder, self.evidence, self.embeddings)
        if not any(switches):
            raise HypersetError("model.encoder, model.evidence and model.embeddings are all off: keep one.")
        if self.name != "hybrid" and not all(switches):
            raise HypersetError(f"model={self.name} has no parts to switch off: use model=hybrid.")

    @property
    def uses_evidence(self) -> bool:
        return self.name == "hybrid" and self.evidence

    @property
    def uses_embeddings(self) -> bool:
        return self.name == "hybrid" and self.embeddings


@dataclass(frozen=True)
class SetFunctionSettings:
    name: Literal["deepsets", "janossy"] = "deepsets"


@dataclass(frozen=True)
class NegativesSettings:
    name: Literal["mixed", "uniform", "popular", "swap", "motif", "clique", "literature"] = "mixed"
    per_positive: Count = 5  # held-out negatives of each sampler, for each held-out set
    match_sizes: bool = True  # a negative has its positive's size, or else one drawn as in the literature

    @property
    def samplers(self) -> tuple[str, ...]:
        """What the classifier is trained against."""
        mixes = {"mixed": ("uniform", "popular", "swap"), "literature": ("uniform", "motif", "clique")}
        return mixes.get(self.name, (self.name,))


@dataclass(frozen=True)
class SplitSettings:
    name: Literal["folds", "time", "all", "cover"] = "folds"
    fold: Literal[0, 1, 2, 3, 4, "all"] = 0
    recency: bool | None = None  # trust newer sets more; None: where the data is in time order

    def __post_init__(self) -> None:
        if self.name in ("time", "all") and self.fold != 0:
            raise HypersetError(f"split={self.name} has no folds: drop split.fold, or use split=folds.")


@dataclass(frozen=True)
class OptimSettings:
    """`None` means: scale with the data and the model."""

    learning_rate: Annotated[float, AtLeast(0)] | None = None
    batch_size: Count | None = None
    steps_per_epoch: Count | None = None
    patience: Count = 3  # epochs with no gain on validation before training stops


@dataclass(frozen=True)
class Settings:
    task: TaskSettings = field(default_factory=TaskSettings)
    dataset: DatasetSettings = field(default_factory=DatasetSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    set_function: SetFunctionSettings = field(default_factory=SetFunctionSettings)
    negatives: NegativesSettings = field(default_factory=NegativesSettings)
    split: SplitSettings = field(default_factory=SplitSettings)
    optim: OptimSettings = field(default_factory=OptimSettings)
    trainer: dict[str, Any] = field(  # arguments of Lightning's Trainer
        default_factory=lambda: {"max_epochs": 6, "accelerator": "cpu", "devices": 1, "num_nodes": 1}
    )
    seed: Annotated[int, AtLeast(0)] = 0

    def __post_init__(self) -> None:
        learned = self.model.encoder or self.model.embeddings
        if self.task.name == "expand" and self.task.selector != "proposal" and not learned:
            raise HypersetError(
                f"task.selector={self.task.selector} compares learned vectors: "
                "keep model.encoder or model.embeddings on."
            )
        if self.task.name == "expand" and self.dataset.label is not None:
            raise HypersetError("dataset.label trains a classifier: add task=classify.")

    @property
    def blends(self) -> bool:
        """Whether learned sources are weighed against each other on sets held back from them."""
        if self.task.name == "expand":
            return self.task.selector == "proposal" and (self.model.encoder or self.model.embeddings)
        return self.model.name == "hybrid" and (self.model.encoder or self.model.embeddings)
