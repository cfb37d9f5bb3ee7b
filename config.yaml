# The settings of `dnacodec run`. Paths are relative to this file. The keys under encode, channels
# and decode are the options of `dnacodec encode`, `simulate` and `decode`, with _ in place of -.

# Files to store, as name: path. Each is encoded once, and read through every channel below.
# A folder, or a list of paths, is stored as a compressed archive.
payloads:
  sample: payloads/sample.txt

encode:
  length: 150 # bases per strand, without primers
  code: two-deletion # or single-edit
  strand_density: 1.6 # bits per base, from 0.5; lower corrects more errors. Selects format 2
  redundancy: 0.2 # repair strands, as a fraction of the strands that the file needs
  # primers: auto # or your own pair, as FORWARD,REVERSE
  # avoid: [EcoRI, GGTCTC] # restriction enzymes and motifs, on either strand
  # gc_window: "50:0.3,0.7" # the GC content of every 50 bases
  # archive: true # compress a single file too, and keep its name
  # separate: true # give each path in a payload's list its own pool and primers
  # sheet: xlsx # write an order sheet, and a report to check it by, into results/orders/

# Simulated runs, each under a name of your choice.
channels:
  flow:
    channel: flow # ECC sequencing at 98.1% raw accuracy; `dnacodec simulate --help` lists others
    coverage: 5 # mean reads per strand; a triplet of ECC reads counts as one
    dropout: 0.02 # the fraction of strands that are lost
    synthesis_deletion: 0.002 # errors per base in the molecule, before sequencing
    synthesis_insertion: 0.0005
    synthesis_substitution: 0.001
    seed: 1
  illumina:
    channel: illumina-merged # fitted to a real run; or a channel file, or a read set below
    coverage: 10
    seed: 1

decode:
  decoder: auto # or algebraic: the paper's decoder alone
  effort: 2 # 0 to 4; higher recovers noisier reads, and takes longer
  # shards: 8 # parallel jobs per read set; by default one for every two million reads

# Let `dnacodec design` choose a payload's encoding, and its coverage on one channel.
# design:
#   sample: { channel: flow, reliability: 0.99, length: [100, 200] }

# Your own reads: each folder in reads/ is decoded as a read set. Name others here.
# read_sets:
#   run7:
#     reads: [data/run7.mk.fastq.gz, data/run7.ry.fastq.gz, data/run7.ws.fastq.gz]
#     pool: data/pool.fasta # optional: for scoring, or to fit a channel to the reads

# Other codecs for the sweep to set beside dnacodec, each as two commands.
# codecs:
#   mine:
#     encode: python mine.py encode {file} {strands}
#     decode: python mine.py decode {reads} {file}

# Every combination of these lists is simulated and decoded. Lists of payload, code, length,
# redundancy and strand_density work too. Delete this section for no sweep.
sweep:
  channel: [flow]
  error_rate: [0.005, 0.019, 0.04, 0.06] # sequencing errors per symbol
  coverage: [2, 3, 5]
  decoder: [auto, algebraic, uncorrected]
  seeds: [1, 2, 3]
  # threshold: error_rate # or coverage: find it by bisection, in place of its list
