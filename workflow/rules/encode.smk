rule encode:
    """Encode one payload as a pool of strands."""
    input:
        wiring.as_inputs(jobs.given_sources),
    output:
        paths.POOL,
    log:
        "logs/encode/{pool}.log",
    benchmark:
        "logs/encode/{pool}.benchmark.tsv"
    threads: 2
    resources:
        mem_mb=jobs.encode_mb,
    params:
        dnacodec=wiring.dnacodec,
        payload=jobs.given_sources,
        stamps=wiring.stamps(jobs.given_sources),
        flags=jobs.encode_flags,
        manifest=wiring.manifest_of,
    shell:
        # An earlier manifest would list primers that the new pool may not have.
        "rm -f {params.manifest:q};"
        " {params.dnacodec:q} encode {params.payload:q} -o {output:q} {params.flags:q}"
        " --threads {threads} > {log:q} 2>&1"


rule order:
    """Write one payload's order sheet, and the report to check it by."""
    input:
        wiring.as_inputs(jobs.given_sources),
        jobs.design_of_order,
    output:
        directory(paths.ORDER),
    log:
        "logs/order/{order}.log",
    threads: 2
    resources:
        mem_mb=jobs.order_mb,
    params:
        dnacodec=wiring.dnacodec,
        payload=jobs.given_sources,
        settings=lambda wildcards: study.orders[wildcards.order].settings,
        stamps=wiring.stamps(jobs.given_sources),
        after=wiring.after(jobs.design_of_order),
    shell:
        "{params.dnacodec:q} step attempt {output:q} {params.after:q} --"
        " step order {params.payload:q} {params.settings:q} -o {output:q}"
        " --threads {threads} > {log:q} 2>&1"
