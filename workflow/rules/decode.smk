# Under `step attempt`, reads that cannot be used give a failure.json, and the workflow goes on.
# A small read set is decoded by `decode`. A large one goes through the other four rules in turn.
rule decode:
    """Decode one read set in a single job."""
    input:
        jobs.simulated_reads,
        wiring.as_inputs(jobs.given_reads),
        jobs.encoded_pool,
        wiring.as_inputs(jobs.given_pool),
    output:
        report(directory(paths.RUN), htmlindex="report.html", category="Runs"),
    log:
        "logs/decode/{run}.log",
    benchmark:
        "logs/decode/{run}.benchmark.tsv"
    wildcard_constraints:
        run=jobs.whole_runs,
    threads: study.threads
    resources:
        mem_mb=jobs.run_mb,
    params:
        dnacodec=wiring.dnacodec,
        flags=lambda wildcards: study.runs[wildcards.run].decode_flags,
        reads=jobs.reads,
        after=jobs.before_decoding,
        stamps=wiring.stamps(jobs.given_reads, jobs.given_pool, jobs.decoder_files),
        outputs=jobs.output_flags,
    shell:
        "{params.dnacodec:q} step attempt {output:q} {params.after:q} --"
        " decode {params.reads:q} {params.flags:q} {params.outputs:q}"
        " --threads {threads} > {log:q} 2>&1"


rule split:
    """Find the pool's layout, and divide a large read set into shards."""
    input:
        jobs.simulated_reads,
        wiring.as_inputs(jobs.given_reads),
        jobs.pool_with_primers,
    output:
        temp(directory(paths.SHARDS)),
    log:
        "logs/split/{run}.log",
    threads: 1
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.dnacodec,
        flags=lambda wildcards: study.runs[wildcards.run].decode_flags,
        reads=jobs.reads,
        after=jobs.before_decoding,
        stamps=wiring.stamps(jobs.given_reads, jobs.decoder_files),
        shards=lambda wildcards: study.runs[wildcards.run].shards,
    shell:
        "{params.dnacodec:q} step attempt {output:q} {params.after:q} --"
        " step split {params.reads:q} -o {output:q} --shards {params.shards}"
        " {params.flags:q} > {log:q} 2>&1"


rule decode_shard:
    """Decode each read of one shard on its own, and partition the failures into buckets."""
    input:
        paths.SHARDS,
    output:
        temp(directory(paths.DECODED_SHARD)),
    log:
        "logs/decode_shard/{run}.{shard}.log",
    threads: study.threads
    resources:
        mem_mb=1500,
    params:
        dnacodec=wiring.dnacodec,
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} step shard {input:q} {wildcards.shard} -o {output:q} --threads {threads}"
        " > {log:q} 2>&1"


rule join_bucket:
    """Cluster the undecoded reads of one bucket from all shards, and decode them jointly."""
    input:
        split=paths.SHARDS,
        decoded=jobs.decoded_shards,
    output:
        temp(paths.JOINED_BUCKET),
    log:
        "logs/join_bucket/{run}.{shard}.log",
    threads: study.threads
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.dnacodec,
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} step join {input.split:q} {wildcards.shard} {input.decoded:q}"
        " -o {output:q} --threads {threads} > {log:q} 2>&1"


rule gather:
    """Merge the strands of all shards and buckets, recover the file, and write the report."""
    input:
        split=paths.SHARDS,
        decoded=jobs.decoded_shards,
        joined=jobs.joined_buckets,
        encoded_pool=jobs.encoded_pool,
        given_pool=wiring.as_inputs(jobs.given_pool),
    output:
        report(directory(paths.RUN), htmlindex="report.html", category="Runs"),
    log:
        "logs/gather/{run}.log",
    benchmark:
        "logs/gather/{run}.benchmark.tsv"
    wildcard_constraints:
        run=jobs.sharded_runs,
    threads: study.threads
    resources:
        mem_mb=jobs.run_mb,
    params:
        dnacodec=wiring.dnacodec,
        stamps=wiring.stamps(jobs.given_pool, jobs.decoder_files),
        outputs=jobs.output_flags,
    shell:
        "{params.dnacodec:q} step attempt {output:q} --"
        " step gather {input.split:q} {input.decoded:q} {input.joined:q} {params.outputs:q}"
        " --threads {threads} > {log:q} 2>&1"
