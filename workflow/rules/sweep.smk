rule trials:
    input:
        jobs.pool_of_trials,
    output:
        wiring.TRIALS,
    log:
        "logs/trials/{batch}.log",
    threads: 1
    resources:
        mem_mb=jobs.trials_mb,
    params:
        dnacodec=wiring.DNACODEC,
        settings=lambda wildcards: study.trials[wildcards.batch].settings,
    shell:
        "{params.dnacodec:q} step trials {input:q} {params.settings:q} -o {output:q} --threads {threads}"
        " > {log:q} 2>&1"
