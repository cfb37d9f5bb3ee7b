rule simulate:
    input:
        jobs.pool_of_run,
    output:
        temp(directory(wiring.SIMULATED)),
    log:
        "logs/simulate/{run}.log",
    benchmark:
        "logs/simulate/{run}.benchmark.tsv"
    threads: study.threads
    resources:
        mem_mb=jobs.run_mb,
    params:
        dnacodec=wiring.DNACODEC,
        flags=lambda wildcards: study.runs[wildcards.run].simulate_flags,
    shell:
        "{params.dnacodec:q} simulate {input:q} -o {output:q} --name reads {params.flags:q}"
        " --threads {threads} > {log:q} 2>&1"
