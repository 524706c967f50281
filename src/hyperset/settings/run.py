"""Everything that decides what a training run does. `conf/` holds the same defaults."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from hyperset.core.errors import HypersetError
from hyperset.settings.architectures import HYBRID, LayerName, ReadoutName, architecture_of
from hyperset.settings.constants import Constants
from hyperset.settings.dataset import DatasetSettings
from hyperset.settings.parse import AtLeast
from hyperset.settings.plugin import PlugIn

Count = Annotated[int, AtLeast(1)]
MAX_ADDED = 24
MIXES = {"mixed": ("uniform", "popular", "swap"), "literature": ("uniform", "motif", "clique")}
OWN_SAMPLER = "own"  # what metrics call a plug-in sampler
_QUESTIONS = 5000  # of a test, unless task.max_questions says


@dataclass(frozen=True)
class TaskSettings:
    name: Literal["expand", "classify"] = "expand"
    max_questions: Count | None = None  # held-out sets that are asked about, at most
    # The rest concern expansion alone.
    selector: Literal["proposal", "joint", "recursive", "simple"] = "proposal"
    missing: tuple[Count, ...] = (2, 7)  # the fewest and the most members that `added` may hold
    check: bool = True  # `proposal`: also learn to check sets that may well be fine
    forecast: bool = True  # `proposal`, in a log with owners and times: also learn what owners will have
    adversarial: bool = True  # the discriminator rewards the generator
    rerank: bool = True  # `proposal`: the discriminator revises the generator's completions
    search: Literal["uniform", "top"] = "uniform"  # `joint`: subsets of the pool, or of its best vertices
    samples: Count = 64  # `joint`: subsets drawn for a question in training and validation
    test_samples: Count = 2000  # `joint`: the same when testing and answering

    def __post_init__(self) -> None:
        if len(self.missing) != 2 or not self.missing[0] <= self.missing[1] <= MAX_ADDED:
            raise HypersetError(
                f"task.missing is {list(self.missing)}: give [fewest,most] up to {MAX_ADDED}, such as [2,7]."
            )


@dataclass(frozen=True)
class ModelSettings:
    name: str = HYBRID  # one of ARCHITECTURES, or a user's own
    title: str | None = None  # what reports call it, if other parts make its name untrue
    layer: LayerName | None = None  # None: that of the name
    readout: ReadoutName | None = None  # likewise
    layers: Count = 2
    width: Count = 32
    backend: Literal["dgl", "torch"] = "dgl"
    hide_targets: Literal[False, True, "both"] = False  # from the encoder; both: keep the better
    sample_above: Count | None = 200_000  # incidences past which neighbourhoods are sampled; None: never
    max_near: Count | None = 1024  # overlapping sets that evidence reads for a question; None: all
    text_prefix: str | None = None  # what `dataset.text_model` wants before each text
    # The sources of `hybrid`.
    evidence: bool = True
    encoder: bool = False
    embeddings: bool = False
    recency: bool = False
    history: bool = False
    text: bool = False
    names: bool = False
    context: bool = False
    catalogue: bool = False

    def __post_init__(self) -> None:
        if not (self.encoder or self.evidence or self.embeddings):
            raise HypersetError("model.encoder, model.evidence and model.embeddings are all off: keep one.")


@dataclass(frozen=True)
class SetFunctionSettings:
    name: Literal["deepsets", "janossy"] = "deepsets"
    plugin: PlugIn | None = None  # replaces the named one


@dataclass(frozen=True)
class NegativesSettings:
    name: Literal["mixed", "uniform", "popular", "swap", "motif", "clique", "literature", "own"] = "mixed"
    per_positive: Count = 5  # held-out negatives of each sampler, for each held-out set
    match_sizes: bool = True  # a negative has its positive's size, or else one drawn as in the literature
    plugin: PlugIn | None = None  # replaces the named ones

    @property
    def samplers(self) -> tuple[str, ...]:
        """What the classifier is trained against."""
        if self.plugin is not None:
            return (OWN_SAMPLER,)
        return MIXES.get(self.name, (self.name,))

    @property
    def prior(self) -> list[float]:
        """For each real set, how many negatives of each sampler a score assumes. They add up to five."""
        # In the mix, half are uniform: that is the paper's sampler, and the one that sets the threshold.
        if self.samplers == MIXES["mixed"]:
            return [2.5, 0.75, 1.75]
        return [5 / len(self.samplers)] * len(self.samplers)

    @property
    def in_training(self) -> int:
        """Negatives of each sampler for a positive: the paper's five, or one each of a mix."""
        return 5 if len(self.samplers) == 1 else 1


@dataclass(frozen=True)
class SplitSettings:
    name: Literal["folds", "time", "all", "cover", "replay", "file"] = "folds"
    path: str | None = None  # of an exam, for `file`
    fold: Literal[0, 1, 2, 3, 4, "all"] = 0
    seed: Annotated[int, AtLeast(0)] | None = None  # of the parts and their questions; None: the run's
    recency: bool | None = None  # trust newer sets more; None: where the data is in time order
    keeps_test: bool = False  # nobody chose the split, so the model is given the held-out sets once measured

    def __post_init__(self) -> None:
        if self.name in ("time", "all", "replay", "file") and self.fold != 0:
            raise HypersetError(f"split={self.name} has no folds: drop split.fold, or use split=folds.")
        if (self.name == "file") != (self.path is not None):
            raise HypersetError("To take the parts from an exam, give both split=file and split.path=FOLDER.")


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
    layer: PlugIn | None = None  # replaces the encoder's layers
    readout: PlugIn | None = None  # replaces its Γ
    sources: dict[str, PlugIn] = field(default_factory=dict)  # beside the built-in ones
    negatives: NegativesSettings = field(default_factory=NegativesSettings)
    split: SplitSettings = field(default_factory=SplitSettings)
    optim: OptimSettings = field(default_factory=OptimSettings)
    trainer: dict[str, Any] = field(  # arguments of Lightning's Trainer
        default_factory=lambda: {"max_epochs": 6, "accelerator": "cpu", "devices": 1, "num_nodes": 1}
    )
    seed: Annotated[int, AtLeast(0)] = 0
    log: bool = False  # learn from each event what came before it, and not from distinct sets
    open_ended: bool = False  # a log with owners, texts or context: nobody says how many members are missing
    constants: Constants = field(default_factory=Constants)

    def __post_init__(self) -> None:
        learned = self.model.encoder or self.model.embeddings
        if self.task.name == "expand" and self.task.selector != "proposal" and not learned:
            raise HypersetError(
                f"task.selector={self.task.selector} compares learned vectors: "
                "keep model.encoder or model.embeddings on."
            )
        if self.task.name == "expand" and self.task.search == "top" and self.task.selector != "joint":
            raise HypersetError("task.search=top is how `joint` searches: add task.selector=joint.")
        if self.task.name == "expand" and self.dataset.label is not None:
            raise HypersetError("dataset.label trains a classifier: add task=classify.")

    @property
    def model_title(self) -> str:
        return self.model.title or self.model.name

    @property
    def layer_name(self) -> str:
        """The built-in layer, which a plug-in replaces."""
        return self.model.layer or architecture_of(self.model.name).layer

    @property
    def readout_name(self) -> str | None:
        """None for a plug-in."""
        if self.readout is not None:
            return None
        return self.model.readout or architecture_of(self.model.name).readout

    @property
    def most_questions(self) -> int:
        return self.task.max_questions or _QUESTIONS

    @property
    def split_seed(self) -> int:
        return self.seed if self.split.seed is None else self.split.seed

    @property
    def proposes(self) -> bool:
        """Whether the task is expansion, by the default selector."""
        return self.task.name == "expand" and self.task.selector == "proposal"

    @property
    def checks(self) -> bool:
        """Whether the model learns to check sets. That needs counts, of which a log always has some."""
        has_counts = self.model.evidence or self.log
        return self.proposes and self.task.check and has_counts

    @property
    def forecasts(self) -> bool:
        """Whether the model learns to forecast, if its log has times. A random fold leaves gaps in them."""
        is_wanted = self.proposes and self.task.forecast
        return is_wanted and self.log and self.model.history and self.split.name != "folds"

    @property
    def reads_features(self) -> bool:
        """Whether the network reads any source's columns. The paper's selectors compare learned vectors."""
        model = self.model
        if self.task.name == "expand" and not self.proposes:
            return False
        return model.evidence or model.names or model.catalogue or self.log or bool(self.sources)

    @property
    def stacks(self) -> bool:
        """Whether learned sources are weighed against each other on sets held back from them."""
        has_stacker = self.proposes if self.task.name == "expand" else self.model.name == HYBRID
        return has_stacker and (self.model.encoder or self.model.embeddings)
