"""Parameter sets that several tests use."""

APPENDIX = {
    "model": "pulse",
    "season_days": 19,
    "transition": "listing",
    "species": {
        "max_uptake": 5,
        "hill_exponent": 5,
        "half_saturation": 20,
        "efficiency": 0.2,
        "allocation": [0.5, 0.49],
    },
    "initial": {"resource": 10},
}
NONLINEARITY = {
    "model": "pulse",
    "species": {
        "max_uptake": [0.2, 1, 2, 5],
        "hill_exponent": [2, 5, 10, 25],
        "half_saturation": [2.5, 20, 30, 45],
        "allocation": 0.5,
    },
    "cue": {"variance": 0},
    "pulse": {"log_sd": 1.2},
}
GLEANER = {
    "model": "chemostat",
    "species": {"max_uptake": [1, 0.15], "half_saturation": [5, 0.2]},
    "cue": {"germination": 1},
    "supply": {"sd": 5},
}
