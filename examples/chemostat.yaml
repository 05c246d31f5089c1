# A fast grower and a frugal one under a varying supply: relative nonlinearity.
model: chemostat
replicates: 4
species:
  name: [opportunist, gleaner]
  max_uptake: [1, 0.15]
  half_saturation: [5, 0.2]
cue: {germination: 1}
supply: {mean: 10, sd: 5}
