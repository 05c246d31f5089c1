# Every figure of config.yaml in miniature: snakemake --cores 2 --configfile config.small.yaml
# The runs are far too short to test the claims, and the PDF says so.

results: results/small
preview: true

override:
  thermal: {years: 60, average_last_years: 10, replicates: 2}
  pulse: {seasons: 200, burn_in: 50, replicates: 2}
  chemostat: {seasons: 200, burn_in: 50, replicates: 2}

experiments:
  removal: {removal: {years_absent: 20, years_after: 20}}
  assembly: {assembly: {mean_interval_years: 1}}
  assembly_notes: {assembly: {mean_interval_years: 1}}
  convergence: &often {record: {every_years: 2}}
  regulated_convergence: *often
  fates: *often
  theta_invasion: {species: {count: 12}}
