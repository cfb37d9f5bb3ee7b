rule decode:
    input:
        wiring.as_inputs(jobs.reads),
        wiring.as_inputs(jobs.pool_of_run),
    output:
        report(directory(wiring.RUN), htmlindex="report.html", category="Runs"),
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
        dnacodec=wiring.DNACODEC,
        flags=lambda wildcards: study.runs[wildcards.run].decode_flags,
        reads=jobs.reads,
        stamps=wiring.stamps(jobs.reads, jobs.pool_of_run),
        delivery=jobs.delivery_flags,
    shell:
        "{params.dnacodec:q} decode {params.reads:q} {params.flags:q} {params.delivery:q}"
        " --threads {threads} > {log:q} 2>&1"


rule split:
    input:
        wiring.as_inputs(jobs.reads),
    output:
        temp(directory(wiring.SHARDS)),
    log:
        "logs/split/{run}.log",
    threads: 1
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.DNACODEC,
        flags=lambda wildcards: study.runs[wildcards.run].decode_flags,
        reads=jobs.reads,
        stamps=wiring.stamps(jobs.reads),
        shards=lambda wildcards: study.runs[wildcards.run].shards,
    shell:
        "{params.dnacodec:q} step split {params.reads:q} -o {output:q} --shards {params.shards}"
        " {params.flags:q} > {log:q} 2>&1"


rule decode_shard:
    input:
        wiring.SHARDS,
    output:
        temp(wiring.DECODED_SHARD),
    log:
        "logs/decode_shard/{run}.{shard}.log",
    threads: study.threads
    resources:
        mem_mb=1500,
    params:
        dnacodec=wiring.DNACODEC,
    shell:
        "{params.dnacodec:q} step shard {input:q} {wildcards.shard} -o {output:q} --threads {threads}"
        " > {log:q} 2>&1"


rule gather:
    input:
        split=wiring.SHARDS,
        decoded=jobs.decoded_shards,
        pool=wiring.as_inputs(jobs.pool_of_run),
    output:
        report(directory(wiring.RUN), htmlindex="report.html", category="Runs"),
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
        dnacodec=wiring.DNACODEC,
        stamps=wiring.stamps(jobs.pool_of_run),
        delivery=jobs.delivery_flags,
    shell:
        "{params.dnacodec:q} step gather {input.split:q} {input.decoded:q} {params.delivery:q}"
        " --threads {threads} > {log:q} 2>&1"
