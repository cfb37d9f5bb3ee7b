# dnacodec run --profile slurm
# Needs the `slurm` extra, and the working folder and Python environment on a shared file system.
# For your site, copy this folder and add slurm_partition and slurm_account below.
executor: slurm
jobs: 100
max-threads: 2 # for one job; raise it, and `threads` in config.yaml, to suit your nodes
slurm-status-command: squeue # works without an accounting database; sacct suits sites with one
latency-wait: 60
retries: 1 # the second try of a decoding asks for twice the memory
default-resources:
  runtime: 240 # minutes
