# Snakemake applies this to every run of the workflow.
keep-going: true
rerun-incomplete: true
scheduler: greedy
force-use-threads: true # or a rule written in Python would start a second Snakemake
