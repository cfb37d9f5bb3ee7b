# The sweep behind the plot in the README:
#   dnacodec run --configfile examples/sweep.yaml
#   python benchmarks/plot_recovery.py results/summary.json docs/recovery.svg
payloads:
  sample: ../payloads/sample.txt

channels:
  indel: { channel: indel, sampling: even, coverage: 1 }
  flow: { channel: flow, sampling: even, coverage: 1 }

sweep:
  code: [two-deletion, single-edit]
  error_rate: [0.001, 0.0025, 0.005, 0.01, 0.02, 0.03, 0.04, 0.05]
  coverage: [1, 2]
  decoder: [auto, algebraic, uncorrected]
  seeds: [1, 2, 3, 4, 5]
