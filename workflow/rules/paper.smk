rule audit:
    """Test each claim, and compute the numbers that the text quotes."""
    input:
        by_content(build.tables(*build.experiments), build.audited()),
    output:
        report(
            str(build.results / "claims.csv"),
            caption="../report/claims.rst",
            category="Audit",
        ),
        [path for path in build.audited() if path.name != "claims.csv"],
    log:
        build.log("audit"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "fluxcoex_job audit > {log:q} 2>&1"


rule typeset:
    input:
        by_content(build.audited() + build.drawn(*build.figures), build.typeset()),
    output:
        report(
            str(build.results / "manuscript.pdf"),
            caption="../report/manuscript.rst",
            category="Manuscript",
        ),
        [path for path in build.typeset() if path.suffix != ".pdf"],
    log:
        build.log("typeset"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "fluxcoex_job typeset > {log:q} 2>&1"


rule arxiv:
    """A tarball that compiles on its own."""
    input:
        by_content(build.typeset(), build.packed()),
    output:
        build.packed(),
    log:
        build.log("arxiv"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "fluxcoex_job arxiv > {log:q} 2>&1"


rule provenance:
    """The resolved config, code digests, versions and seeds of this build."""
    input:
        by_content([], build.recorded()),
    output:
        build.recorded(),
    log:
        build.log("provenance"),
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "fluxcoex_job provenance > {log:q} 2>&1"
