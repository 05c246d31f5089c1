# Four annuals that share a resource, and germinate in different years: the storage effect.
model: pulse
replicates: 8
species: {allocation: [0.5, 0.49, 0.48, 0.47]}
cue: {variance: 2, correlation: 0}
