for figure in build.figures:

    rule:
        name:
            f"figure_{figure}"
        input:
            by_content(build.tables_of(figure), build.drawn(figure)),
        output:
            report(
                str(build.results / "figures" / f"{figure}.png"),
                caption="../report/figure.rst",
                category="Figures",
                labels={"figure": figure},
            ),
            [path for path in build.drawn(figure) if path.suffix != ".png"],
        log:
            build.log(f"figures/{figure}"),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            figure=figure,
            caption=build.caption(figure),
        shell:
            "fluxcoex_job figure {params.figure:q} > {log:q} 2>&1"


rule figures:
    """Every figure, without the audit or the PDF."""
    input:
        build.drawn(*build.figures),
