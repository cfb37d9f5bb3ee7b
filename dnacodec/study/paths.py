"""The paths of the workflow's results, with the rules' wildcards in braces."""

ARCHIVE = "results/archives/{archive}.tar.xz"
ORDER = "results/orders/{order}"
POOL = "results/pools/{pool}.fasta"
ENCODING = "results/codecs/{encoding}"  # by an outside codec; it holds the next three
ENCODING_STRANDS, ENCODING_STATE, ENCODING_FIGURES = "strands.txt", "state", "encoding.json"
POOL_COST = "results/trials/encoding/{pool}.json"
FIT = "results/fits/{fit}"
DESIGN = "results/designs/{design}"
ADVISED_POOL = "pool.fasta"  # inside a DESIGN folder
SIMULATED = "results/simulated/{tube}"
SHARDS = "results/shards/{run}/split"
DECODED_SHARD = "results/shards/{run}/{shard}.decoded"
JOINED_BUCKET = "results/shards/{run}/{shard}.joined"
RUN = "results/runs/{run}"
TRIALS = "results/trials/{batch}.json"
FINISHED_TRIALS = "results/trials/finished/{series}"  # no rule's output, so it outlasts a rerun
MANIFEST = "results/manifest.json"
SUMMARY = "results/summary.json"
REPORT = "results/report.html"
