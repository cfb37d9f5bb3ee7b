# dnacodec run --profile slurm
# Needs the `slurm` extra, and the working folder and Python environment on a shared file system.
# For your site, copy this folder and add slurm_partition and slurm_account below.
executor: slurm
jobs: 100
latency-wait: 60
retries: 1 # the second try of a decoding asks for twice the memory
default-resources:
  runtime: 240 # minutes
