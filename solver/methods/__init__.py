"""The methods behind `--method`. Each has a function `solve(plant, options)`."""
