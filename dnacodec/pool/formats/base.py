"""The interface of a strand format."""

from typing import NamedTuple, Protocol

from dnacodec.arrays import Addresses, Bodies, Counts, Indices, Mask, Symbols
from dnacodec.pool.constraints import Constraints
from dnacodec.pool.formats.header import Header
from dnacodec.pool.formats.layout import Layout
from dnacodec.pool.formats.v1_body import open_bodies
from dnacodec.pool.formats.v2_body import Messages, read_messages

# A strand that gets this many times the mean number of tries fails them all with a chance of e^-25.
TRIES_OVER_MEAN = 25


class Sealed(NamedTuple):
    """The strands of a pool, the header's first."""

    header: Header
    numbers: Indices  # of the strands, as the header counts them
    bodies: Bodies


class Opened(NamedTuple):
    """Some bodies as each format reads them, so that no hash is worked out twice."""

    addresses: Addresses  # in format 1; negative where its checks fail
    symbols: Symbols  # in format 1
    messages: Messages | None  # in format 2, if the layout has its checks
    splits: dict[int, tuple[Addresses, Symbols]]  # of the messages, by the size of a symbol

    @classmethod
    def of(cls, layout: Layout, bodies: Bodies, version: int) -> "Opened":
        messages = read_messages(layout.length, layout.code, bodies) if version == 2 else None
        return cls(*open_bodies(layout, bodies), messages, {})


class Contents(NamedTuple):
    """One pool's view of some bodies. The arrays have an entry for each body."""

    header: Header
    numbers: Indices  # in the pool, or -1
    symbols: Symbols


class StrandFormat(Protocol):
    """How symbols of the outer code become bodies, and bodies symbols again."""

    header_type: type[Header]
    header_risk: float  # the accepted chance of losing all copies of the header but not the file

    def slots_for(self, strands: int, pass_rate: float) -> int:
        """Return the slots that yield so many data strands under the sequence constraints."""

    def seal(
        self,
        layout: Layout,
        constraints: Constraints,
        pass_rate: float,
        header: Header,
        slots: Indices,
        symbols: Symbols,
        threads: int,
    ) -> Sealed:
        """Make a body for each symbol, and those of the header, whose `rounds` is filled in.

        Each address scrambles a symbol differently, so a symbol tries one address of its slot after
        another until its body meets the constraints. `pass_rate` is the share of tries that do.
        """

    def try_address(
        self,
        layout: Layout,
        constraints: Constraints,
        header: Header,
        numbers: Indices,
        symbols: Symbols,
        attempt: int,
    ) -> tuple[Bodies, Mask]:
        """Repeat one try of `seal` for some strands; return their bodies, and which are valid.

        `symbols` has a row for each strand, which is ignored for a strand of the header.
        """

    def find_headers(self, layout: Layout, opened: Opened, support: Counts) -> list[Header]:
        """Return every valid header among distinct bodies; `support` counts their reads."""

    def locate(self, layout: Layout, header: Header, opened: Opened) -> Contents:
        """Return the number and the symbol that each body has in the header's pool."""

    def exact_layout(self, layout: Layout, header: Header) -> Layout:
        """Return the layout with all the checks that the header's pool has."""
