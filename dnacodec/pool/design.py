"""The parameters of a pool, and how many strands of each kind they give."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dnacodec.errors import InputError
from dnacodec.pool.bases import Primers
from dnacodec.pool.constraints import Constraints, make_constraints
from dnacodec.pool.formats.base import TRIES_OVER_MEAN, StrandFormat
from dnacodec.pool.formats.layout import Layout, layout_for
from dnacodec.pool.formats.table import FORMATS
from dnacodec.pool.formats.v1 import pass_rate
from dnacodec.pool.formats.v1_header import NONCE_BITS
from dnacodec.pool.formats.v2 import address_room
from dnacodec.pool.motifs import GcWindow, Motif
from dnacodec.pool.outer.blocks import Blocks

DEFAULT_REDUNDANCY, MOST_REDUNDANCY = 0.2, 50
LEAST_STRAND_DENSITY, DEFAULT_STRAND_DENSITY = 0.5, 1.6
_LEAST_REPAIR = 8  # repair strands, so that a file of a few strands survives the loss of several
_LEAST_COPIES, _MOST_COPIES = 10, 200  # of each part of the header: more are safer, and cost more
_STRANDS_PER_COPY = 128  # a large pool gets one header copy for this many source strands
_LEAST_ADDRESS_BITS = 10  # a strand density that leaves fewer is refused, whatever the file's size
_LEAST_PASS_RATE = 1 / 500  # stricter constraints would make encoding too slow


class Counts(NamedTuple):
    """The size of a pool."""

    blocks: Blocks
    data_strands: int  # source and repair strands
    copies: int  # of each part of the header
    parts: int  # strands that one copy of the header takes
    strands: int  # in all


@dataclass(frozen=True)
class Design:
    """The options of `encode`. `redundancy` is repair strands for each source strand.

    Both densities are in bits a base: `density` of the whole pool, `strand_density` of one strand.
    """

    length: int = 150
    code: str = "two-deletion"
    redundancy: float | None = None
    density: float | None = None
    primers: Primers = field(default_factory=Primers)
    max_homopolymer: int = 4
    gc: tuple[float, float] = (0.4, 0.6)
    strand_density: float | None = None
    format: int | None = None
    avoid: tuple[Motif, ...] = ()
    gc_window: GcWindow | None = None
    order_primers: tuple[str, ...] = ()  # all that `encode` chose; no body may hold their 3' ends

    @property
    def version(self) -> int:
        return self.format or (1 if self.strand_density is None else 2)

    @property
    def strand_format(self) -> StrandFormat:
        return FORMATS[self.version]

    @property
    def layout(self) -> Layout:
        return layout_for(self.length, self.code)

    @property
    def symbol_bytes(self) -> int:
        if self.strand_density is not None:
            return math.ceil(self.strand_density * self.length / 8 - 1e-9)
        usual = math.ceil(DEFAULT_STRAND_DENSITY * self.length / 8 - 1e-9)
        most = self.layout.symbol_bytes
        return most if self.version == 1 else min(usual, most)

    @property
    def address_room(self) -> int:
        """The bits that format 2, whose symbol size is adjustable, leaves for a strand's index."""
        return address_room(self.layout, self.symbol_bytes)

    def too_dense(self, address_bits: int, what: str) -> InputError:
        size = self.symbol_bytes - math.ceil((address_bits - self.address_room) / 8)
        looser = ", or looser sequence constraints" * bool(self.avoid or self.gc_window)
        density = self.strand_density or DEFAULT_STRAND_DENSITY
        return InputError(
            f"a strand density of {density} leaves too few bits to address {what} in "
            f"strands of {self.length} bases. Use {math.floor(800 * size / self.length) / 100} or "
            f"less, or longer strands{looser}."
        )

    def check(self) -> tuple[Layout, Constraints]:
        """Return the layout and the constraints. Raises InputError for an impossible design."""
        if self.redundancy is not None and self.density is not None:
            raise InputError("give a redundancy or a density, not both.")
        if self.redundancy is not None and not 0 <= self.redundancy <= MOST_REDUNDANCY:
            raise InputError(f"redundancy must be 0 to {MOST_REDUNDANCY}, not {self.redundancy}.")
        if self.density is not None and not 0.05 <= self.density <= 2:
            raise InputError(f"density must be 0.05 to 2 bits a base, not {self.density}.")
        if self.format not in (None, 1, 2):
            raise InputError(f"format must be 1 or 2, not {self.format}.")
        if self.strand_density is not None:
            if self.format == 1:
                raise InputError("format 1 has no choice of strand density. Leave out one of them.")
            if not LEAST_STRAND_DENSITY <= self.strand_density <= 2:
                raise InputError(
                    f"strand density must be {LEAST_STRAND_DENSITY} to 2 bits a base, not "
                    f"{self.strand_density}."
                )
            if self.address_room < _LEAST_ADDRESS_BITS:
                raise self.too_dense(_LEAST_ADDRESS_BITS, "any pool")
        limits = self.max_homopolymer, self.gc, self.primers, self.avoid, self.gc_window
        return self.layout, make_constraints(self.length, *limits, self.order_primers)

    def pass_rate(self) -> float:
        """Return the fraction of random bodies that meet the sequence constraints.

        Raises InputError, which names the strictest constraint, if that is too few to encode with.
        """
        if (rate := pass_rate(*self.check())) >= _LEAST_PASS_RATE:
            return rate
        free = replace(self, max_homopolymer=self.length, gc=(0, 1), avoid=(), gc_window=None)
        alone = {
            f"--max-homopolymer {self.max_homopolymer}": replace(
                free, max_homopolymer=self.max_homopolymer
            ),
            "--gc {},{}".format(*self.gc): replace(free, gc=self.gc),
            f"--gc-window {self.gc_window}": replace(free, gc_window=self.gc_window),
            **{f"--avoid {m.describe()}": replace(free, avoid=(m,)) for m in self.avoid},
        }
        least, name = min((pass_rate(*design.check()), name) for name, design in alone.items())
        raise InputError(
            f"the sequence constraints are too strict: {_as_odds(rate)} random strands of "
            f"{self.length} bases meet them, and at least {_as_odds(_LEAST_PASS_RATE)} must. Relax "
            f"{name}, which is the strictest ({_as_odds(least)} strands meet it alone), or shorten "
            "the strands."
        )

    def counts(self, file_bytes: int, pass_rate: float) -> Counts:
        """Return the pool's size for a file. Raises InputError if `density` cannot be reached.

        `pass_rate` is the share of random bodies that meet the sequence constraints.
        """
        blocks = Blocks.for_file(file_bytes, self.symbol_bytes)
        needed, header_type = blocks.needed, self.strand_format.header_type
        parts, others = header_type.parts_for(self.symbol_bytes), header_type.version_strands
        if self.density is None:
            redundancy = DEFAULT_REDUNDANCY if self.redundancy is None else self.redundancy
            repair = max(math.ceil(needed * redundancy - 1e-9), _LEAST_REPAIR * (redundancy > 0))
            copies = self._copies(needed, repair, pass_rate)
            data = needed + repair
            return Counts(blocks, data, copies, parts, data + parts * copies + others)
        total = math.floor(8 * file_bytes / (self.density * self.length) + 1e-9)
        repair = total - others - needed - parts * self._copies(needed, 0, pass_rate)
        if repair < 0:
            best = 8 * file_bytes / ((total - repair) * self.length)
            raise InputError(
                f"a density of {self.density} is out of reach: {file_bytes:,} bytes in strands of "
                f"{self.length} bases allow at most {math.floor(best * 1000) / 1000} bits a base."
            )
        copies = min(self._copies(needed, repair, pass_rate), (total - others - needed) // parts)
        return Counts(blocks, total - others - parts * copies, copies, parts, total)

    def _copies(self, needed: int, repair: int, pass_rate: float) -> int:
        """Return enough header copies to survive the heaviest loss that the file survives."""
        risk = self.strand_format.header_risk
        enough = math.log(risk) / math.log(repair / (needed + repair)) if repair else 0
        enough = min(math.ceil(enough), needed + repair)
        copies = max(_LEAST_COPIES, needed // _STRANDS_PER_COPY, enough)
        # Each copy needs addresses of its own, enough of them to meet the sequence constraints.
        return min(copies, _MOST_COPIES, int((1 << NONCE_BITS) * pass_rate / TRIES_OVER_MEAN))


def _as_odds(rate: float) -> str:
    if rate > 0.1:
        return f"{rate:.0%} of"
    return f"1 in {1 / rate:,.0f}" if rate else "almost no"
