"""`verbose` prints each stage once on standard error, and leaves logging as it found it."""

import logging
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import dnacodec
from dnacodec.api.verbose import printing_stages
from tests.support import COMMAND, payload, run, stored

LOGGER = logging.getLogger("dnacodec.decoder")
STAGE = re.compile(r"(.+): ([\d,]+) reads in, ([\d,]+) out \([\d.]+%\), [\d.]+ processor seconds")


@pytest.fixture
def strands():
    return list(stored(payload(900)).values())


def stages(text):
    return [match.groups() for line in text.splitlines() if (match := STAGE.fullmatch(line))]


def first_stage_only(strands):
    return [(name, *[str(len(strands))] * 2) for name in ("discovery, first look", "algebraic")]


def settings():
    return [
        (own.level, own.propagate, own.disabled, [*own.handlers]) for own in (LOGGER, logging.root)
    ]


def test_stages_go_to_standard_error_only_while_asked_for(strands, capsys):
    before = settings()
    assert dnacodec.decode(strands, verbose=True).data == payload(900)
    output = capsys.readouterr()
    assert stages(output.err) == first_stage_only(strands) and not output.out
    assert settings() == before
    dnacodec.decode(strands)
    assert capsys.readouterr() == ("", "")


def test_logging_is_restored_after_an_error(monkeypatch):
    monkeypatch.setattr(LOGGER, "disabled", True)
    before = settings()
    Path("cut.fq").write_text("@read\nACGT\n+\nII")
    with pytest.raises(dnacodec.InputError):
        dnacodec.decode("cut.fq", verbose=True)
    assert settings() == before


@pytest.mark.parametrize("level", [logging.NOTSET, logging.ERROR])
@pytest.mark.parametrize("logger", [logging.root, LOGGER], ids=["root", "ours"])
def test_a_line_is_printed_once_beside_the_caller_s_handler(
    logger, level, strands, capsys, monkeypatch
):
    handler = logging.StreamHandler(sys.stderr)
    handler.setLevel(level)
    monkeypatch.setattr(logger, "handlers", [handler])
    dnacodec.decode(strands, verbose=True)
    assert stages(capsys.readouterr().err) == first_stage_only(strands)


def test_the_caller_s_log_still_gets_the_lines(strands, capsys, caplog):
    with caplog.at_level(logging.INFO):
        dnacodec.decode(strands, verbose=True)
    assert stages("\n".join(caplog.messages)) == stages(capsys.readouterr().err) != []


def test_overlapping_calls_share_one_handler(capsys):
    before, first, second = settings(), printing_stages(), printing_stages()
    first.__enter__()
    with second:
        LOGGER.info("both")
        first.__exit__(None, None, None)
        LOGGER.info("second")
    assert capsys.readouterr().err == "both\nsecond\n" and settings() == before


def test_the_command_is_quiet_without_the_option(strands):
    assert not stages(run("decode", "pool.fasta", "-o", "out"))


def test_lines_appear_whole_above_the_progress_display(strands):
    ours, theirs = pty.openpty()
    command = [*COMMAND, "decode", "pool.fasta", "-o", "-", "--verbose", "--threads=1"]
    terminal = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=terminal) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # Linux reports the end of a terminal's output as an error.
            while piece := os.read(ours, 1 << 16):
                shown += piece
        os.close(ours)
        assert process.stdout.read() == payload(900)
    # Erasing a line removes the progress display that was on it.
    lines = [line.rpartition("\x1b[2K")[2] for line in shown.decode().split("\r\n")]
    assert b"Reading" in shown and stages("\n".join(lines)) == first_stage_only(strands)
