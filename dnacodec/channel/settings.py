"""What a simulated run can be asked for."""

from dataclasses import dataclass

from dnacodec.channel.edits import Rates
from dnacodec.channel.flow import RAW_ACCURACY
from dnacodec.errors import InputError

# For each channel: its default error rate, and the shares of deletions, insertions, substitutions.
CHANNELS: dict[str, tuple[float, Rates]] = {
    "indel": (0.01, (0.5, 0.5, 0.0)),
    "flow": (round(1 - RAW_ACCURACY, 6), (0.0, 0.0, 0.0)),
    "base": (0.01, (0.45, 0.02, 0.53)),  # the mixed errors of Gimpel et al.'s codec benchmark
}
SAMPLINGS = ("random", "even")
_RATES = ("deletion", "insertion", "substitution")
_RANGES = {
    **dict.fromkeys(["error_rate", *_RATES, *(f"synthesis_{r}" for r in _RATES)], (0, 0.5)),
    "coverage": (0.001, 100_000),
    "bias": (0, 5),
    "dropout": (0, 1),
    "exact_indels": (0, 100),
    "read_through": (0, 1000),
    "seed": (0, 2**63 - 1),
}
_NOISIEST_FLOW = 0.1


@dataclass(frozen=True)
class Simulation:
    """Rates are for each symbol. Naming any one kind of sequencing error sets the others to 0."""

    channel: str = "indel"
    coverage: float = 5.0
    sampling: str = "random"
    bias: float = 0.0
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

    def __post_init__(self) -> None:
        for name, choices in [("channel", tuple(CHANNELS)), ("sampling", SAMPLINGS)]:
            if getattr(self, name) not in choices:
                raise InputError(
                    f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}."
                )
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                words = name.replace("_", " ")
                raise InputError(f"{words} must be from {least} to {most}, not {value}.")
        by_kind = self._named_rates is not None
        for clash, cause in [
            (by_kind and self.error_rate is not None, "give an error rate or its parts, not both."),
            (
                self.channel == "flow" and (by_kind or self.total_rate > _NOISIEST_FLOW),
                f"the flow channel takes only an error rate, of at most {_NOISIEST_FLOW}.",
            ),
            (self.channel != "indel" and self.exact_indels, "exact indels need the indel channel."),
            (self.sampling == "even" and self.bias, "bias needs random sampling."),
        ]:
            if clash:
                raise InputError(cause)

    @property
    def _named_rates(self) -> Rates | None:
        if all(getattr(self, name) is None for name in _RATES):
            return None
        return float(self.deletion or 0), float(self.insertion or 0), float(self.substitution or 0)

    @property
    def total_rate(self) -> float:
        if self._named_rates is not None:
            return round(sum(self._named_rates), 12)
        if self.error_rate is not None:
            return float(self.error_rate)
        return 0.0 if self.exact_indels else CHANNELS[self.channel][0]

    @property
    def rates(self) -> Rates:
        deletion, insertion, substitution = (self.total_rate * s for s in CHANNELS[self.channel][1])
        return self._named_rates or (deletion, insertion, substitution)

    @property
    def synthesis_rates(self) -> Rates:
        return (
            float(self.synthesis_deletion),
            float(self.synthesis_insertion),
            float(self.synthesis_substitution),
        )
