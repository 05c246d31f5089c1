rule simulate:
    """A batch of replicates, of any model, into the store."""
    output:
        build.store / "{run}.{first}-{last}.npz",
    log:
        build.log("simulate/{run}.{first}-{last}"),
    wildcard_constraints:
        run="[0-9a-f]{20}",
        first=r"\d+",
        last=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(lambda wildcards: build.megabytes(wildcards.run)),
        runtime=growing(lambda wildcards: build.minutes(**wildcards)),
    shell:
        "fluxcoex_job simulate {wildcards.run} {wildcards.first} {wildcards.last} > {log:q} 2>&1"


for experiment in build.experiments:

    rule:
        name:
            f"table_{experiment}"
        input:
            by_content(build.runs(experiment), build.tables(experiment)),
        output:
            build.tables(experiment),
        log:
            build.log(f"tables/{experiment}"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            experiment=experiment,
        shell:
            "fluxcoex_job aggregate {params.experiment:q} > {log:q} 2>&1"
