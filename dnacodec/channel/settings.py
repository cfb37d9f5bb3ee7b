"""The options of a simulated run, their limits, and the channel that they select."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from dnacodec import plugins
from dnacodec.channel.base import ChannelModel, ReadSettings
from dnacodec.channel.edits import Rates
from dnacodec.channel.fitted.instrument import FittedSequencer
from dnacodec.channel.fitted.model import KINDS, Edits, FittedChannel, Library
from dnacodec.channel.fitted.storage import load_channel, named_channels
from dnacodec.channel.fragments import MAX_BREAKAGE, Fragmentation
from dnacodec.channel.function import FunctionChannel
from dnacodec.channel.table import CHANNELS
from dnacodec.errors import InputError

SAMPLINGS = ("random", "even")
_BY_CHANNEL: Any = None  # the default of an option for which each channel has a value of its own
_RANGES = {
    **dict.fromkeys(["error_rate", *KINDS, *(f"synthesis_{r}" for r in KINDS)], (0, 0.5)),
    "coverage": (0.001, 100_000),
    "molecules": (0.001, 1_000_000),
    "bias": (0, 5),
    "dropout": (0, 1),
    "breakage": (0, MAX_BREAKAGE),
    "exact_indels": (0, 100),
    "read_through": (0, 1000),
    "seed": (0, 2**63 - 1),
}


def _load_fit(name: str | FittedChannel, option: str, others: Iterable[str]) -> FittedChannel:
    """Return the fit that an option names. `others` are further names to list in an error."""
    if isinstance(name, FittedChannel):
        return name
    if name not in named_channels() and not os.path.exists(name):
        raise InputError(
            f"{option} must be a channel file or one of {', '.join([*others, *named_channels()])}, "
            f"not {name!r}."
        )
    return load_channel(name)


@dataclass(frozen=True)
class Simulation:
    """The options of `dnacodec simulate`. Creating one raises InputError if any is invalid.

    Rates are per symbol. Setting the rate of one kind of sequencing error sets the others to 0.
    Options that are left out or None take the channel's own values.
    """

    channel: str | FittedChannel | plugins.Function = "indel"
    library: str | FittedChannel | None = None
    molecules: float | None = None
    coverage: float = _BY_CHANNEL
    sampling: str = "random"
    bias: float = _BY_CHANNEL
    dropout: float = 0.0
    error_rate: float | None = None
    deletion: float | None = None
    insertion: float | None = None
    substitution: float | None = None
    exact_indels: int = 0
    synthesis_deletion: float = 0.0
    synthesis_insertion: float = 0.0
    synthesis_substitution: float = 0.0
    both_orientations: bool = False
    read_through: int = 0
    constant_quality: bool = False
    seed: int = 0
    breakage: float | None = None

    def __post_init__(self) -> None:
        if self.sampling not in SAMPLINGS:
            raise InputError(
                f"sampling must be one of {', '.join(SAMPLINGS)}, not {self.sampling!r}."
            )
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                words = name.replace("_", " ")
                raise InputError(f"{words} must be from {least} to {most}, not {value}.")
        model, by_kind = self.model, self._rates_by_kind is not None
        self.fits  # noqa: B018  (Load the files now, to refuse a bad one before any work.)
        self._take_defaults()
        name = "a fitted channel" if self.fitted else f"the {self.channel_name} channel"
        for conflict, cause in [
            (
                not model.has_error_rate and (by_kind or self.error_rate is not None),
                f"{name} has no error rate to set. Give its function a parameter `error_rate`.",
            ),
            (
                by_kind and self.error_rate is not None,
                "give either an error rate, or rates of deletion, insertion and substitution, "
                "not both.",
            ),
            (
                by_kind and not model.accepts_rates_by_kind,
                f"{name} takes only an error rate, not separate rates of deletion, insertion and "
                "substitution.",
            ),
            (
                (self.error_rate or 0) > model.max_error_rate,
                f"{name} takes only an error rate of at most {model.max_error_rate}, not "
                f"{self.error_rate}.",
            ),
            (
                self.exact_indels and not model.accepts_exact_indels,
                "exact indels need the indel channel.",
            ),
            (
                self.read_through and model.paired,
                f"{name} takes no read-through, as its mates already run into the adapter.",
            ),
            (self.sampling == "even" and self.bias, "bias needs random sampling."),
        ]:
            if conflict:
                raise InputError(cause)

    def _take_defaults(self) -> None:
        """Fill in the channel's own values. A `library` replaces its molecules and its bias."""
        own = self.model.defaults
        if self.library is not None:
            own = own._replace(molecules=None, bias=0.0)
        if self.sampling == "even":
            own = own._replace(bias=0.0)
        for name, value in own._asdict().items():
            if getattr(self, name) is None or value is True:
                object.__setattr__(self, name, value)

    @cached_property
    def fragmentation(self) -> Fragmentation | None:
        """How the molecules break, or None if every read is of a whole one."""
        model = self.model.fragmentation or Fragmentation.plain()
        if self.fits and (breaks := self.fits[-1].breaks):
            model = model._replace(**breaks._asdict(), by_base=Fragmentation.plain().by_base)
        if self.breakage is not None:
            model = model._replace(rate=float(self.breakage))
        if not model.rate and not self.model.paired:
            return None
        reverse = self.fitted.instrument.reversed if self.fitted else 0.0
        return model._replace(reverse=0.5 if self.both_orientations else reverse)

    @property
    def breakage_rate(self) -> float:
        """The breaks per base, whether `breakage` or the channel sets them."""
        return self.fragmentation.rate if self.fragmentation else 0.0

    @cached_property
    def synthesis_edits(self) -> Edits | None:
        """The synthesis errors of the fitted library, or else of the channel."""
        if self.library_model:
            return self.library_model.edits
        return self.model.synthesis_edits(self.read_settings)

    @cached_property
    def model(self) -> ChannelModel:
        """The channel that reads the molecules."""
        if self.fitted:
            return FittedSequencer(self.fitted.instrument)
        if self._function:
            return FunctionChannel(self._function)
        return CHANNELS[str(self.channel)].load()

    @cached_property
    def read_settings(self) -> ReadSettings:
        return ReadSettings(
            self.total_rate,
            self._rates_by_kind,
            self.exact_indels,
            self.both_orientations,
            self.read_through,
            self.seed,
            self.fragmentation is not None,
        )

    @cached_property
    def fitted(self) -> FittedChannel | None:
        """The fit that `channel` names, if it names one."""
        if callable(self.channel) or self._function or self.channel in CHANNELS:
            return None
        return _load_fit(self.channel, "channel", CHANNELS)

    @property
    def _function(self) -> str | plugins.Function | None:
        """The user's own channel, if `channel` is one. A file of that name comes first."""
        if isinstance(channel := self.channel, str):
            return (
                channel if plugins.is_reference(channel) and not os.path.exists(channel) else None
            )
        return channel if callable(channel) else None

    @property
    def channel_name(self) -> str:
        """What reports call the channel. A fit goes by its file's name, if it has one."""
        if isinstance(self.channel, FittedChannel):
            return "fitted"
        return os.path.basename(plugins.name_of(self.channel))

    @cached_property
    def fits(self) -> list[FittedChannel]:
        """The fits in use: first the channel's, if it is fitted, and then that of `library`."""
        library = [] if self.library is None else [_load_fit(self.library, "library", ())]
        return [self.fitted, *library] if self.fitted else library

    @property
    def library_model(self) -> Library | None:
        """The fitted model of the molecules: that of `library`, or else a fitted channel's own."""
        return self.fits[-1].library if self.fits else None

    @property
    def warnings(self) -> list[str]:
        """The warnings of the fits, and the effects that they could not estimate and so omit."""
        library = self.library_model
        roles = ["channel", "library"] if self.fitted else ["library"]
        repeated: dict[str, str] = {}  # A fit may be both the channel and the library.
        for role, fit in zip(roles, self.fits, strict=False):
            for warning in fit.warnings:
                repeated.setdefault(warning, f"in the run that the {role} was fitted to, {warning}")
        warnings = list(repeated.values())
        if library and library.abundance is None and not (self.bias or self.dropout):
            warnings.append(
                "the coverage of the fitted run was too thin to estimate dropout or bias, so "
                "neither is simulated. Give --library, or --dropout and --bias."
            )
        if library and self.library and library.edits is None and not any(self.synthesis_rates):
            warnings.append(
                "the library's fit could not separate synthesis errors from sequencing errors, so "
                "no synthesis errors are simulated. Give --synthesis-deletion, "
                "--synthesis-insertion or --synthesis-substitution."
            )
        return warnings

    @property
    def _rates_by_kind(self) -> Rates | None:
        if all(getattr(self, name) is None for name in KINDS):
            return None
        return float(self.deletion or 0), float(self.insertion or 0), float(self.substitution or 0)

    @property
    def total_rate(self) -> float:
        """The sequencing errors per symbol, which `error_rate` sets. Synthesis errors are extra."""
        if self._rates_by_kind is not None:
            return round(sum(self._rates_by_kind), 12)
        if self.error_rate is not None:
            return float(self.error_rate)
        return 0.0 if self.exact_indels else self.model.default_error_rate

    @property
    def uses_whole_fit(self) -> bool:
        """Whether both the synthesis and the sequencing errors are a fitted channel's own."""
        return bool(self.fitted) and self.error_rate is None and self.library is None

    @property
    def reported_rate(self) -> float | None:
        """The error rate by which reports describe the channel, if it has one.

        For a fit at its own rate, this is the figure that `fit` measured and printed. `total_rate`
        would contradict it: that leaves out synthesis errors, and it counts errors that an aligner
        merges or that a length filter removes.
        """
        if not (fit := self.fitted) or self.error_rate is not None:
            return self.total_rate if self.model.has_error_rate else None
        rate = sum(fit.measured[kind] for kind in KINDS)
        if not self.uses_whole_fit:  # Another library replaces the fit's synthesis errors.
            rate *= fit.instrument.edits.by_kind.sum() / max(fit.rates.sum(), 1e-12)
        return round(float(rate), 6)

    @property
    def synthesis_rates(self) -> Rates:
        return (
            float(self.synthesis_deletion),
            float(self.synthesis_insertion),
            float(self.synthesis_substitution),
        )
