"""Snakemake's command, changed to exit with `dnacodec run` and to handle only one interrupt.

Ctrl-C reaches it twice, from the terminal and from `dnacodec run`. The second would abort its
shutdown, in which it cancels the jobs on a cluster and removes its locks.
"""

import gc
import signal
import sys

from dnacodec.children import when_parent_ends
from dnacodec.study.launch.process import stop_from_within


def _interrupt(number: int, frame: object) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt


if __name__ == "__main__":
    gc.set_threshold(200_000)  # Snakemake's imports create many objects but little garbage
    try:
        signal.signal(signal.SIGINT, _interrupt)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGINT))
        when_parent_ends(stop_from_within)
        from snakemake.cli import main

        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()  # avoids a last garbage collection over those objects at exit
