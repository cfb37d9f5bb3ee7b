rule manifest:
    """List the jobs for the report. A large sweep's list would not fit on a command line."""
    output:
        paths.MANIFEST,
    log:
        "logs/manifest.log",
    localrule: True
    params:
        text=lambda wildcards: jobs.manifest,
    run:
        Path(output[0]).write_text(params.text)


rule overview:
    """Collect all results into one page and its tables."""
    input:
        manifest=paths.MANIFEST,
        fits=jobs.fit_folders,
        designs=jobs.design_folders,
        orders=jobs.order_folders,
        runs=jobs.run_folders,
        trials=jobs.trial_files,
        encodings=jobs.encodings,
    output:
        page=report(paths.REPORT, category="Overview"),
        table=report("results/summary.tsv", category="Overview"),
        data=paths.SUMMARY,
        tables=directory("results/tables"),
    log:
        "logs/overview.log",
    threads: 1
    resources:
        mem_mb=2000,
    params:
        dnacodec=wiring.dnacodec,
        folder=subpath(output.page, parent=True),
        stamps=wiring.stamps(),
    shell:
        "{params.dnacodec:q} step report {input.manifest:q} -o {params.folder:q} > {log:q} 2>&1"


onsuccess:
    jobs.announce_report()
