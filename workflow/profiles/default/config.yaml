# Snakemake applies this to every run of the workflow.
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
