"""Strands recovered from one triplet each, by both decoders, and the time that it takes."""

from common import (
    biopython_reads,
    heading,
    make_pool,
    one_triplet_each,
    row,
    scored,
    scratch_folder,
)

CHANNELS = {
    "0.5% indels": ["--error-rate=0.005"],
    "1% indels": ["--error-rate=0.01"],
    "2% indels": ["--error-rate=0.02"],
    "3% indels": ["--error-rate=0.03"],
    "1% indels, 1% substitutions": ["--deletion=0.005", "--insertion=0.005", "--substitution=0.01"],
    "`flow`": ["--channel=flow"],
    "`flow`, constant qualities": ["--channel=flow", "--constant-quality"],
}


def main() -> None:
    heading("channel", "`algebraic`", "time", "`auto`", "time", "wrong strands")
    make_pool(1_250_000)
    for name, errors in CHANNELS.items():
        one_triplet_each(*errors)
        baseline, cells, wrong = biopython_reads("reads").seconds, [], 0
        for decoder in ("algebraic", "auto"):
            _, summary = scored("reads", "--decoder", decoder, "--threads=2")
            cells += [
                f"{summary['strand_recovery']:.2%}",
                f"{summary['seconds']['reads'] / baseline:.2f}",
            ]
            wrong += summary["strands"]["wrong"]
        row(name, *cells, wrong)


if __name__ == "__main__":
    with scratch_folder():
        main()
