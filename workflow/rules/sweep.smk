rule trials:
    input:
        jobs.pool_of_trials,
    output:
        paths.TRIALS,
    log:
        "logs/trials/{batch}.log",
    threads: 1
    resources:
        mem_mb=jobs.trials_mb,
    params:
        dnacodec=wiring.dnacodec,
        settings=lambda wildcards: study.trials[wildcards.batch].settings,
        finished=jobs.finished_trials,
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} step trials {input:q} {params.settings:q} {params.finished:q} -o {output:q}"
        " --threads {threads} > {log:q} 2>&1"
