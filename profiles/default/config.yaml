# Snakemake applies this to every run, because it lies in profiles/default beside the Snakefile.
keep-going: true # one failed experiment does not stop the others
rerun-incomplete: true
show-failed-logs: true
rerun-triggers: [mtime] # the others are covered, by content, in workflow/rules/common.smk
scheduler: greedy # the default solver takes longer than most of these jobs
