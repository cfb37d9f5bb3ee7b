"""What the workflow is to run: its config, its jobs, and batches of trials."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# The wheel carries the workflow inside the package; a checkout has it at the top.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
