# Sixty competitors under a part-seasonal temperature.
model: thermal
replicates: 4
years: 1000
temperature: {mean: 20, sd: 5, theta: 1}
