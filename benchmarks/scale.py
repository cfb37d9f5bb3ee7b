"""Time and peak memory at 5 MB and 50 MB, at coverage 3 and 0.5% indels."""

from common import Cost, decode, dnacodec, heading, make_pool, row, scratch_folder


def pipeline(size: int) -> dict[str, Cost]:
    costs = {
        "encode": make_pool(size),
        "simulate": dnacodec(
            "simulate", "pool.fasta", "-o", "reads", "--coverage=3", "--error-rate=0.005"
        ),
    }
    costs["decode"], recovered = decode("reads", "--report=report", "--pool=pool.fasta")
    assert recovered
    return costs | {
        "all": Cost(
            sum(c.seconds for c in costs.values()), max(c.megabytes for c in costs.values())
        )
    }


def main() -> None:
    small, large = pipeline(5_000_000), pipeline(50_000_000)
    heading("step", "5 MB, s", "50 MB over 5 MB", "peak at 5 MB", "peak at 50 MB")
    for step, (seconds, megabytes, _) in small.items():
        ratio, peak = large[step].seconds / seconds, large[step].megabytes
        row(step, f"{seconds:.0f}", f"{ratio:.1f}", f"{megabytes:.0f} MB", f"{peak:.0f} MB")


if __name__ == "__main__":
    with scratch_folder():
        main()
