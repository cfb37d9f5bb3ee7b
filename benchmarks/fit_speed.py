"""Fitting a million simulated reads against 100,000 strands, beside Biopython only reading them."""

from common import biopython_reads, dnacodec, heading, make_pool, row, scratch_folder

if __name__ == "__main__":
    with scratch_folder():
        dnacodec("fit", "warm", "--pool=pool.fasta", "-o", "channel.json")
        make_pool(2_500_000)
        heading("reads", "Biopython, s", "fit / Biopython", "peak")
        for channel in ("illumina-merged", "nanopore-clusters"):
            dnacodec(
                "simulate",
                "pool.fasta",
                "-o",
                "reads",
                "--plain",
                "--coverage=10",
                "--channel",
                channel,
            )
            baseline = biopython_reads("reads").seconds
            cost = dnacodec(
                "fit", "reads", "--pool=pool.fasta", "-o", "channel.json", "--threads=2"
            )
            row(
                f"`{channel}`",
                f"{baseline:.1f}",
                f"{cost.seconds / baseline:.2f}",
                f"{cost.megabytes:.0f} MB",
            )
