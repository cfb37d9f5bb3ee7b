$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  The schema of config.yaml. Each value is converted to the type named here before it is checked,
  and a single value stands for a list of one. dnacodec adds four keywords: `commas` lets a list
  be written A,B; `shorthand` names the key that a bare value sets; `named_by_file` lets a mapping
  be a list of paths; `built_in` is an enum that also allows module:function. Channel names are
  checked against dnacodec.channel.table, not here.
$defs:
  code: &code { type: string, enum: [two-deletion, single-edit] }
  length: &length { type: integer, minimum: 60, maximum: 1000 }
  redundancy: &redundancy { type: number, minimum: 0, maximum: 50 }
  strand_density: &strand_density { type: number, minimum: 0.5, maximum: 2 }
  rate: &rate { type: number, minimum: 0, maximum: 0.5 }
  coverage: &coverage { type: number, exclusiveMinimum: 0 }
  count: &count { type: integer, minimum: 0 }
  text: &text { type: string, minLength: 1 }
  decoder: &decoder { type: string, built_in: [auto, algebraic, uncorrected] }
  texts: &texts { type: [string, array], minLength: 1, items: *text, minItems: 1 }
  primers: &primers { type: array, commas: true, items: *text, minItems: 2, maxItems: 2 }
type: object
additionalProperties: false
properties:
  payloads: { type: object, named_by_file: true, additionalProperties: *texts }
  encode:
    type: object
    additionalProperties: false
    properties:
      length: *length
      code: *code
      redundancy: *redundancy
      density: { type: number }
      strand_density: *strand_density
      format: { type: integer, minimum: 1, maximum: 2 }
      primers: { type: array, commas: true, items: *text, minItems: 1, maxItems: 2 } # or auto
      max_homopolymer: { type: integer, minimum: 1 }
      gc: { type: array, commas: true, items: { type: number }, minItems: 2, maxItems: 2 }
      gc_window: *texts
      avoid: { type: array, commas: true, items: *text }
      archive: { type: boolean }
      separate: { type: boolean }
      sheet: { type: string, enum: [xlsx, csv, tsv, txt, zip, fasta] }
      vendor: *text
      report: { type: boolean }
  codecs:
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        encode: *text
        decode: *text
        reads: { type: string, enum: [bases, triplets, consensus] }
        files: { type: array, items: *text }
        time_limit: &positive { type: number, exclusiveMinimum: 0 }
        family: *text
        dnacodec:
          type: object
          additionalProperties: false
          properties:
            length: *length
            code: *code
            redundancy: *redundancy
            density: { type: number }
            strand_density: *strand_density
  channels:
    type: object
    additionalProperties:
      type: object
      shorthand: channel
      additionalProperties: false
      properties:
        channel: *text
        library: *text
        molecules: *coverage
        coverage: *coverage
        sampling: { type: string, enum: [random, even] }
        bias: { type: number, minimum: 0 }
        dropout: { type: number, minimum: 0, maximum: 1 }
        breakage: &breakage { type: number, minimum: 0, maximum: 0.1 }
        error_rate: *rate
        deletion: *rate
        insertion: *rate
        substitution: *rate
        exact_indels: *count
        synthesis_deletion: *rate
        synthesis_insertion: *rate
        synthesis_substitution: *rate
        both_orientations: { type: boolean }
        read_through: *count
        constant_quality: { type: boolean }
        seed: *count
  design:
    type: object
    additionalProperties:
      type: object
      shorthand: channel
      required: [channel]
      additionalProperties: false
      properties:
        channel: *text
        reliability: { type: number, minimum: 0.5, maximum: 0.9999 }
        write_cost: { type: number, minimum: 0 }
        read_cost: { type: number, minimum: 0 }
        length: &bound { type: array, items: { type: number }, minItems: 1, maxItems: 2 }
        longest_oligo: { type: integer }
        strand_density: *bound
        redundancy: *bound
        coverage: *bound
        code: *code
  decode:
    type: object
    additionalProperties: false
    properties:
      decoder: *decoder
      effort: { type: integer, minimum: 0, maximum: 4 }
      explain: { type: array, items: *text }
      shards: { type: integer, minimum: 1, maximum: 512 }
  read_sets:
    type: object
    named_by_file: true
    additionalProperties:
      type: object
      shorthand: reads
      required: [reads]
      additionalProperties: false
      properties:
        reads: { type: array, items: *text, minItems: 1 }
        pool: *text
        fit: { type: boolean }
        decode: { type: boolean }
        primers: *primers
        partitions: { type: array, commas: true, items: { type: string, enum: [mk, ry, ws] } }
        skip_bad_records: { type: boolean }
        pool_id: *text
        length: *length
        code: *code
  sweep:
    type: object
    additionalProperties: false
    properties:
      payload: { type: array, minItems: 1, items: *text }
      codec: { type: array, minItems: 1, items: *text }
      code: { type: array, minItems: 1, items: *code }
      length: { type: array, minItems: 1, items: *length }
      redundancy: { type: array, minItems: 1, items: *redundancy }
      strand_density: { type: array, minItems: 1, items: *strand_density }
      channel: { type: array, minItems: 1, items: *text }
      error_rate: { type: array, minItems: 1, items: *rate }
      breakage: { type: array, minItems: 1, items: *breakage }
      coverage: { type: array, minItems: 1, items: *coverage }
      decoder: { type: array, minItems: 1, items: *decoder }
      seeds: { type: array, minItems: 1, items: *count }
      threshold:
        type: object
        shorthand: of
        required: [of]
        additionalProperties: false
        properties:
          of: { type: string, enum: [error_rate, breakage, coverage] }
          range: { type: array, commas: true, items: { type: number }, minItems: 2, maxItems: 2 }
          resolution: *positive
  threads: { type: integer, minimum: 1, maximum: 1024 }
