# Temperatures, species and their competition from files. All three are made up.
model: thermal
years: 500
temperature: {file: lake.csv}
species: {file: algae.csv}
interactions: {file: competition.csv}
