"""`dnacodec init` and `dnacodec run`."""

import fcntl
import signal
import subprocess
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Exit

from dnacodec.cli.terminal import say
from dnacodec.errors import InputError
from dnacodec.outputs import check_outputs, whole_files
from dnacodec.study import BUNDLED

_GRACE_SECONDS = 30
_LOCK = Path(".snakemake", "dnacodec.lock")


def init(folder: Annotated[Path, Argument(help="Where to start the project.")] = Path()) -> None:
    """Write a commented config, a sample payload and an example read set."""
    sources = [BUNDLED / "config.yaml", BUNDLED / "payloads/sample.txt"]
    sources += sorted((BUNDLED / "reads/example").iterdir())
    contents = {folder / source.relative_to(BUNDLED): source.read_bytes() for source in sources}
    check_outputs(contents, [])
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists already, so nothing was written. Use an empty folder.")
    missing = [path for path in contents if not path.exists()]
    with whole_files(*missing) as files:
        for file, path in zip(files, missing, strict=True):
            file.write(contents[path])
    say(f"{folder / 'config.yaml'}, payloads/ and reads/ are ready. Next: dnacodec run")


def run(context: Context) -> None:
    """Run the workflow on config.yaml. All further arguments go to Snakemake.

    For example: --cores 2, --dry-run, --configfile other.yaml, or --profile slurm.
    """
    arguments = list(context.args)
    for place, argument in enumerate(arguments):
        asks = argument == "--profile=slurm" or arguments[max(0, place - 1) : place + 1] == [
            "--profile",
            "slurm",
        ]
        if asks and not Path("slurm").exists():
            arguments[place] = argument.replace("slurm", str(BUNDLED / "workflow/profiles/slurm"))
    if not any(
        argument.startswith(("-c", "--cores", "-j", "--jobs", "--profile"))
        for argument in arguments
    ):
        arguments = ["--cores=all", *arguments]
    snakemake = [
        sys.executable,
        "-P",
        "-m",
        "snakemake",
        f"--snakefile={BUNDLED / 'workflow/Snakefile'}",
    ]
    if not any(
        argument.startswith(("--configfile", "-d", "--dir", "-s")) for argument in arguments
    ):
        from dnacodec.study.config import load_config

        load_config([Path("config.yaml")])  # before any folder is made
    _LOCK.parent.mkdir(exist_ok=True)
    with _LOCK.open("a+") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another dnacodec run is at work in this folder.") from None
        except OSError:  # a file system without locks: leave it all to Snakemake's own
            raise Exit(_wait([*snakemake, *arguments], ())) from None
        if lock.tell():  # the last run was killed, so Snakemake's lock is stale
            subprocess.run([*snakemake, *arguments, "--unlock"], check=False, capture_output=True)
        print("running", file=lock, flush=True)
        status = _wait([*snakemake, *arguments], (lock.fileno(),))
        if status < 128:
            lock.truncate(0)
    raise Exit(status)


def _wait(command: list[str], descriptors: tuple[int, ...]) -> int:
    """Run Snakemake, and leave it to wind up its jobs on a signal."""
    with subprocess.Popen(command, pass_fds=descriptors) as process:

        def stop(number: int, _: object) -> None:
            process.send_signal(signal.SIGINT)  # on SIGTERM it would wait for its jobs, or for ever
            signal.alarm(_GRACE_SECONDS)

        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the terminal sends it to both
        signal.signal(signal.SIGTERM, stop)
        signal.signal(signal.SIGALRM, lambda *_: process.kill())
        status = process.wait()
    return status if status >= 0 else 128 - status
