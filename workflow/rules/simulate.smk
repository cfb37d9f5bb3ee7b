rule simulate:
    """Simulate reads of one pool through one channel."""
    input:
        pool=jobs.encoded_pool,
        fits=jobs.fits,
    output:
        temp(directory(paths.SIMULATED)),
    log:
        "logs/simulate/{tube}.log",
    benchmark:
        "logs/simulate/{tube}.benchmark.tsv"
    threads: study.threads
    resources:
        mem_mb=jobs.run_mb,
    params:
        dnacodec=wiring.dnacodec,
        flags=jobs.simulate_flags,
        stamps=wiring.stamps(jobs.channel_files),
        after=jobs.before_simulating,
        pool=jobs.pool_file,
    shell:
        "{params.dnacodec:q} step attempt {output:q} {params.after:q} --"
        " simulate {params.pool:q} -o {output:q} --name reads {params.flags:q}"
        " --threads {threads} > {log:q} 2>&1"
