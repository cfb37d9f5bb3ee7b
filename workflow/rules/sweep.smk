rule pack:
    """Write the archive of a folder or of several paths, which a sweep's codecs must return."""
    input:
        wiring.as_inputs(jobs.given_sources),
    output:
        paths.ARCHIVE,
    log:
        "logs/pack/{archive}.log",
    threads: 1
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.dnacodec,
        sources=jobs.given_sources,
        stamps=wiring.stamps(jobs.given_sources),
    shell:
        "{params.dnacodec:q} step pack {params.sources:q} -o {output:q} > {log:q} 2>&1"


rule encode_outside:
    """Encode one payload with an outside codec's command, and measure that."""
    input:
        wiring.as_inputs(jobs.given_payload),
        jobs.archive,
    output:
        directory(paths.ENCODING),
    log:
        "logs/encode_outside/{encoding}.log",
    threads: 1
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.dnacodec,
        payload=jobs.payload_file,
        command=lambda wildcards: study.encodings[wildcards.encoding].command,
        stamps=wiring.stamps(jobs.given_payload, jobs.codec_files),
    shell:
        "{params.dnacodec:q} step encode-outside {params.payload:q} {params.command:q}"
        " -o {output:q} > {log:q} 2>&1"


rule time_encoding:
    """Measure dnacodec's encoding of a sweep's pool, now that its kernels are compiled."""
    input:
        paths.POOL,
        jobs.archive,
    output:
        paths.POOL_COST,
    log:
        "logs/time_encoding/{pool}.log",
    threads: 1
    resources:
        mem_mb=jobs.encode_mb,
    params:
        dnacodec=wiring.dnacodec,
        payload=jobs.payload_file,
        flags=lambda wildcards: study.pools[wildcards.pool].flags,
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} step time-encoding -o {output:q} -- {params.payload:q}"
        " {params.flags:q} > {log:q} 2>&1"


rule trials:
    """Simulate and decode a batch of a sweep's trials, or search for a threshold."""
    input:
        source=jobs.source_of_trials,
        archive=jobs.archive,
        fits=jobs.fits,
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
        stamps=wiring.stamps(jobs.files_of_trials),
        after=wiring.after(jobs.fits),
    shell:
        "{params.dnacodec:q} step trials {input.source:q} {params.settings:q} {params.finished:q}"
        " -o {output:q} {params.after:q} --threads {threads} > {log:q} 2>&1"
