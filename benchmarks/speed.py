"""The whole process of `decode --threads 2`, against Biopython only reading the same files."""

from common import biopython_reads, decode, dnacodec, heading, make_pool, row, scratch_folder

ONE_EACH = "--coverage=1 --sampling=even"
SYNTHESIS = "--synthesis-deletion=0.002 --synthesis-insertion=0.0005 --synthesis-substitution=0.001"
# Each has the file's size, and options for simulate and for decode.
CASES = {
    "`flow`, 0.35% synthesis errors, coverage 5, with a report": (
        1_000_000,
        f"--channel=flow {SYNTHESIS}",
        "--report=report",
    ),
    "one triplet, two indels": (5_000_000, f"{ONE_EACH} --exact-indels=2", ""),
    "one triplet, 1% indels": (5_000_000, f"{ONE_EACH} --error-rate=0.01", ""),
    "one triplet, 2% indels": (2_000_000, f"{ONE_EACH} --error-rate=0.02", ""),
    "one triplet, 3% indels": (400_000, f"{ONE_EACH} --error-rate=0.03", ""),
}


def main() -> None:
    heading("time over Biopython's", "file", "format 1", "format 2")
    for name, (size, channel, options) in CASES.items():
        ratios = []
        for version in (1, 2):
            make_pool(size, f"--format={version}")
            dnacodec("simulate", "pool.fasta", "-o", "reads", "--plain", *channel.split())
            before = biopython_reads("reads").seconds
            cost, recovered = decode("reads", "--threads=2", *options.split())
            assert recovered
            ratios.append(2 * cost.seconds / (before + biopython_reads("reads").seconds))
        row(name, f"{size / 1e6:g} MB", *(f"{ratio:.1f}" for ratio in ratios))


if __name__ == "__main__":
    with scratch_folder():
        main()
