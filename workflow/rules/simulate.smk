rule simulate:
    input:
        jobs.encoded_pool,
    output:
        temp(directory(paths.SIMULATED)),
    log:
        "logs/simulate/{run}.log",
    benchmark:
        "logs/simulate/{run}.benchmark.tsv"
    threads: study.threads
    resources:
        mem_mb=jobs.run_mb,
    params:
        dnacodec=wiring.dnacodec,
        flags=lambda wildcards: study.runs[wildcards.run].simulate_flags,
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} simulate {input:q} -o {output:q} --name reads {params.flags:q}"
        " --threads {threads} > {log:q} 2>&1"
