"""How a config's words are spelt in paths and on command lines."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any


def flags(settings: Mapping[str, Any]) -> list[str]:
    """Spell settings as options: the keys of the config are the commands' options."""
    words = []
    for key, value in sorted(settings.items()):
        option = "--" + key.replace("_", "-")
        if isinstance(value, bool):
            words += [option] * value
        elif value is not None:
            words.append(
                f"{option}={','.join(map(str, value)) if isinstance(value, list) else value}"
            )
    return words


def safe_name(name: str) -> str:
    """Return a plain name as it is, and any other as plain letters with a mark of the original."""
    if re.fullmatch(r"[A-Za-z0-9][\w-]{0,49}", name, re.ASCII):
        return name
    mark = hashlib.sha256(name.encode("utf-8", "surrogateescape")).hexdigest()[:6]
    return f"{re.sub('[^A-Za-z0-9]+', '_', name).strip('_')[:40] or 'x'}-{mark}"
