# What the workflow runs. Paths are relative to this file. The keys under encode, channels and
# decode are the options of `dnacodec encode`, `simulate` and `decode`, with _ for -.

# Files to store, as name: path. Each is encoded once, and read through every channel below.
payloads:
  sample: payloads/sample.txt

encode:
  length: 150 # bases in a strand, less primers
  code: two-deletion # or single-edit
  strand_density: 1.6 # bits a base in one strand, from 0.5: lower is sturdier. It selects format 2
  redundancy: 0.2 # spare strands over needed strands
  # primers: ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATC

# Simulated runs, each under a name of your choice.
channels:
  flow:
    channel: flow # the ECC sequencer at 98.1% raw accuracy; or indel, or base
    coverage: 5 # clusters for each strand
    dropout: 0.02 # the share of strands that are lost
    synthesis_deletion: 0.002 # errors in the molecule, for each base
    synthesis_insertion: 0.0005
    synthesis_substitution: 0.001
    seed: 1
  illumina:
    channel: illumina-merged # fitted to a real run; or a channel file, or a read set below
    coverage: 10
    seed: 1

decode:
  decoder: auto # or algebraic: the paper's decoder alone
  effort: 2 # 0 to 4
  # shards: 8 # jobs for one read set; by default one for every two million clusters

# Let a payload take its design, and one channel its coverage, from `dnacodec design`.
# design:
#   sample: { channel: flow, reliability: 0.99, length: [100, 200] }

# Your own reads: each folder in reads/ is decoded as a read set. Name others here.
# read_sets:
#   run7:
#     reads: [data/run7.mk.fastq.gz, data/run7.ry.fastq.gz, data/run7.ws.fastq.gz]
#     pool: data/pool.fasta # optional: for scoring, or to fit a channel to the reads

# Every combination of these lists is simulated and decoded. Lists of payload, code, length,
# redundancy and strand_density work too. Delete this section for no sweep.
sweep:
  channel: [flow]
  error_rate: [0.005, 0.019, 0.04, 0.06]
  coverage: [2, 3, 5]
  decoder: [auto, algebraic, uncorrected]
  seeds: [1, 2, 3]
