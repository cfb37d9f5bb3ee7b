rule design:
    """Find the cheapest reliable design for a payload, and encode the payload with it."""
    input:
        wiring.as_inputs(jobs.given_sources),
        jobs.fits,
    output:
        report(directory(paths.DESIGN), htmlindex="report.html", category="Designs"),
    log:
        "logs/design/{design}.log",
    threads: study.threads
    resources:
        mem_mb=2500,
    params:
        dnacodec=wiring.dnacodec,
        payload=jobs.given_sources,
        settings=lambda wildcards: study.designs[wildcards.design].settings,
        stamps=wiring.stamps(jobs.given_sources, jobs.channel_files),
        after=wiring.after(jobs.fits),
    shell:
        "{params.dnacodec:q} step attempt {output:q} {params.after:q} --"
        " step design {params.payload:q} {params.settings:q} -o {output:q}"
        " --threads {threads} > {log:q} 2>&1"
