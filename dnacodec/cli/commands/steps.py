"""`dnacodec step ...`: the internal commands that the workflow's rules call.

They connect the Snakefile to the package of the same version, and are not a stable interface.
"""

import errno
import json
from pathlib import Path
from typing import Annotated

import typer

from dnacodec.cli import options
from dnacodec.cli.commands.decode import conclude
from dnacodec.cli.help_page import Command
from dnacodec.cli.options import option, thread_count
from dnacodec.errors import InputError
from dnacodec.outputs import whole_files, write_whole

app = typer.Typer(help="Steps of the workflow; not a stable interface.", rich_markup_mode=None)
_PLAN = "plan.json"
# These errors are faults of the machine and not of the input, so a second try may succeed.
_MACHINE_FAULTS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO, errno.ESTALE}

_After = Annotated[
    list[Path] | None, option(None, "DIR", "Do no work if the step that wrote this folder failed.")
]
_CoverageFrom = Annotated[
    Path | None, option(None, "DIR", "Take --coverage from the design advice in this folder.")
]
_PrimersFrom = Annotated[
    tuple[Path, int] | None,
    option(None, "FASTA N", "Take --primers from the strands of pool N of this order, from 0."),
]
_Unpack = Annotated[Path | None, option(None, "DIR", "Restore an archive into this folder.")]
_UnpackLimit = Annotated[str | None, option(None, "SIZE", "The most that it may expand to.")]
_Shards = Annotated[int, option(None, "N", "The number of shards to partition the reads into.")]


@app.command(cls=Command)
def attempt(
    context: typer.Context,
    folder: Path,
    command: list[str],
    after: _After = None,
    coverage_from: _CoverageFrom = None,
    primers_from: _PrimersFrom = None,
) -> None:
    """Run the dnacodec command given after --. If it refuses its input, record why in FOLDER."""
    from dnacodec.cli.terminal import say
    from dnacodec.report.study.failure import failure_in, write_failure
    from dnacodec.study.chosen_primers import chosen_primers

    if cause := next(filter(None, map(failure_in, after or [])), None):
        write_failure(folder, cause)
        return
    # The commands refuse to create a folder named like a file, but a run may be "sample.fastq".
    folder.mkdir(parents=True, exist_ok=True)
    if coverage_from:
        advice = json.loads((coverage_from / "advice.json").read_bytes())["advice"]
        command = [*command, f"--coverage={advice['coverage']}"]
    if primers_from:
        command = [*command, f"--primers={chosen_primers(*primers_from)}"]
    try:
        status = context.find_root().command.main(command, "dnacodec", standalone_mode=False)
    except (InputError, typer.BadParameter) as error:
        if getattr(error.__cause__, "errno", None) in _MACHINE_FAULTS:
            raise
        say(f"error: {error}", error=True)
        write_failure(folder, str(error))
    else:
        raise typer.Exit(status or 0)


@app.command(cls=Command)
def design(
    payload: list[Path], settings: str, output: options.Output, threads: options.Threads = None
) -> None:
    """Write design advice and the advised pool into a folder. SETTINGS is JSON."""
    import dnacodec
    from dnacodec.study.paths import ADVISED_POOL

    summary = dnacodec.design(
        payload, **json.loads(settings), report=output, threads=threads
    ).summary
    if not summary["advice"]:
        raise InputError(summary["verdict"])
    dnacodec.encode(payload, **summary["encode"], threads=threads).write(output / ADVISED_POOL)


@app.command(cls=Command)
def order(
    payload: list[Path], settings: str, output: options.Output, threads: options.Threads = None
) -> None:
    """Write an order sheet, its manifest and its report into a folder. SETTINGS is JSON."""
    import dnacodec
    from dnacodec.api.arguments import is_auto
    from dnacodec.api.encoding import OrderOutputs
    from dnacodec.ordering.order_file import OrderFile
    from dnacodec.report.study.orders import write_order

    wanted = json.loads(settings)
    keywords, sheet = wanted["encode"], output / wanted["sheet"]
    if wanted["design"]:
        keywords = json.loads(Path(wanted["design"], "advice.json").read_bytes())["encode"]
    file = OrderFile(sheet, vendor=wanted["vendor"])
    report = output if wanted["report"] else None
    outputs = OrderOutputs(file, is_auto(keywords.get("primers")), report, payload)
    outputs.write(pool := dnacodec.encode(payload, **keywords, threads=threads))
    write_order(sheet, pool.describe(), pool.warnings, wanted["report"])


@app.command(cls=Command)
def pack(sources: list[Path], output: options.Output) -> None:
    """Write the archive that `dnacodec encode` makes of some files and folders."""
    from dnacodec.ordering import archive

    write_whole(output, archive.pack(sources).data)


@app.command(cls=Command)
def split(
    reads: options.ReadPaths,
    output: options.Output,
    shards: _Shards = 2,
    primers: options.PrimersInReads = None,
    decoder: options.Decoder = "auto",
    effort: options.Effort = 2,
    skip_bad_records: options.SkipBad = False,
    partitions: options.Partitions = None,
    pool_id: options.PoolId = None,
    length: options.PoolLength = None,
    code: options.PoolCode = None,
    explain: options.Explain = None,
) -> None:
    """Find the pool's layout, and partition the reads into shards in a folder."""
    from dnacodec.api.decoding import reads_to_show
    from dnacodec.api.sources import Source
    from dnacodec.decoder.options import Options
    from dnacodec.decoder.plan import make_plan
    from dnacodec.decoder.shards import plan_as_json, write_shards
    from dnacodec.pool.bases import Primers

    shown = reads_to_show(bool(explain))
    settings = Options(Primers.parse(primers), decoder, effort, length, code, pool_id, False, shown)
    source = Source(reads, skip_bad_records, partitions)
    plan, batches = make_plan(source.batches(), settings)
    with whole_files(*(output / f"{n}.reads" for n in range(shards)), output / _PLAN) as files:
        clusters = write_shards(batches, files[:-1])
        facts = {
            "clusters": clusters,
            "shards": shards,
            "explain": explain or [],
            "source": [source.inputs, source.warnings, source.findings],
        }
        files[-1].write(json.dumps(plan_as_json(plan) | facts).encode())


@app.command(cls=Command)
def shard(
    folder: Path, number: int, output: options.Output, threads: options.Threads = None
) -> None:
    """Run the single-read decoders on one shard."""
    from dnacodec.decoder.shards import decode_shard, read_plan
    from dnacodec.report.study.failure import failure_in

    if failure_in(folder):  # `gather` reports it
        output.mkdir(parents=True, exist_ok=True)
        return
    plan, facts = read_plan(folder / _PLAN)
    decode_shard(plan, folder / f"{number}.reads", output, facts["shards"], thread_count(threads))


@app.command(cls=Command)
def join(
    folder: Path,
    number: int,
    decoded: list[Path],
    output: options.Output,
    threads: options.Threads = None,
) -> None:
    """Cluster and jointly decode one bucket of the reads that failed in any shard."""
    from dnacodec.decoder.shards import join_bucket, read_plan
    from dnacodec.report.study.failure import failure_in

    if failure_in(folder):
        write_whole(output, b"")
        return
    plan, facts = read_plan(folder / _PLAN)
    join_bucket(plan, decoded, number, facts["clusters"], output, thread_count(threads))


@app.command(cls=Command)
def gather(
    folder: Path,
    parts: list[Path],
    output: options.Output,
    report: options.Report = None,
    unpack: _Unpack = None,
    unpack_limit: _UnpackLimit = None,
    pool: options.ScoringPool = None,
    threads: options.Threads = None,
    exit_zero: options.ExitZero = False,
) -> None:
    """Finish a decoding. PARTS are the shards' folders and the buckets' files."""
    from dnacodec.api.decoding import Destination
    from dnacodec.decoder.pipeline import Pipeline
    from dnacodec.decoder.shards import gather, read_plan
    from dnacodec.report.study.failure import failure_in

    if cause := failure_in(folder):
        raise InputError(cause)
    plan, facts = read_plan(folder / _PLAN)
    destination = Destination(
        output, report, pool, parts, None, facts["explain"], unpack, unpack_limit
    )
    shards, joined = [p for p in parts if p.is_dir()], [p for p in parts if not p.is_dir()]
    if len(joined) != facts["shards"]:
        raise InputError(f"{facts['shards']} buckets were made, and {len(joined)} are given.")
    pipeline = Pipeline(plan, thread_count(threads), keep_log=True)
    decoding = gather(pipeline, shards, joined, facts["clusters"])
    inputs, warnings, findings = facts["source"]
    result = destination.write(decoding, inputs, warnings, findings, thread_count(threads))
    conclude(result.summary, output, report, exit_zero)


@app.command(cls=Command)
def encode_outside(payload: Path, command: str, output: options.Output) -> None:
    """Encode a payload with an outside codec, into a folder. COMMAND is JSON."""
    from dnacodec.study.harness import outside

    outside.encode(outside.Command(**json.loads(command)), payload, output)


@app.command(cls=Command)
def time_encoding(payload: Path, flags: list[str], output: options.Output) -> None:
    """Write the time and memory that `dnacodec encode PAYLOAD FLAGS` takes, as JSON."""
    from dnacodec.study.harness import own

    own.time_encoding(payload, flags, output)


@app.command(cls=Command)
def trials(
    source: Path,
    settings: str,
    finished: Path,
    output: options.Output,
    threads: options.Threads = None,
    after: _After = None,
) -> None:
    """Simulate and decode a batch of trials. SETTINGS is JSON.

    SOURCE is a pool, or the folder of an outside codec's encoding. Each trial's result is kept in
    a folder whose name starts with FINISHED, and is not computed again.
    """
    from dnacodec.report.study.failure import failure_in
    from dnacodec.study.trials import Trials, run_trials

    if any(map(failure_in, after or [])):  # the report names the fit that failed
        write_whole(output, b"[]")
        return
    keywords = json.loads(settings)
    fields = keywords.pop("trials")
    batch = Trials(source, Path(fields.pop("payload")), threads=thread_count(threads), **fields)
    write_whole(output, json.dumps(run_trials(batch, finished, **keywords)).encode())


@app.command(cls=Command)
def decode_trial(
    folder: Path,
    pool: Path,
    settings: str,
    reads: Annotated[list[Path] | None, typer.Argument()] = None,
) -> None:
    """Decode the reads of one trial into FOLDER, for `trials` to measure. SETTINGS is JSON."""
    from dnacodec.api.sources import Source
    from dnacodec.study.harness.own_process import decode_and_score

    decode_and_score(Source(reads).batches() if reads else [], folder, pool, **json.loads(settings))


@app.command(cls=Command)
def report(manifest: Path, output: options.Output) -> None:
    """Write the report of the runs and trials that a JSON file lists, into a folder."""
    from dnacodec.report.study.overview import write_overview

    write_overview(output, json.loads(manifest.read_bytes()))
