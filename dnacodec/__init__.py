"""DNA data storage for ECC sequencing. docs/python.md describes the names below.

They are loaded on first use, so that importing the package stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dnacodec.errors import InputError

if TYPE_CHECKING:
    from dnacodec.api.calling import Calls, call
    from dnacodec.api.channels import Channel
    from dnacodec.api.decoding import Result, decode
    from dnacodec.api.designing import Advice, design
    from dnacodec.api.encoding import Pool, encode
    from dnacodec.api.fitting import fit
    from dnacodec.api.simulating import SimulatedReads, simulate

__version__ = "1.1.0"
__all__ = [
    "Advice",
    "Calls",
    "Channel",
    "InputError",
    "Pool",
    "Result",
    "SimulatedReads",
    "call",
    "decode",
    "design",
    "encode",
    "fit",
    "simulate",
]

_HOMES = {
    "encoding": ("Pool", "encode"),
    "simulating": ("SimulatedReads", "simulate"),
    "calling": ("Calls", "call"),
    "designing": ("Advice", "design"),
    "channels": ("Channel",),
    "fitting": ("fit",),
    "decoding": ("Result", "decode"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"dnacodec.api.{module}"), name)
    raise AttributeError(f"module 'dnacodec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
