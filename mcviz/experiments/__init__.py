"""Work that runs a model many times over: fits, power studies, sweeps and scenarios."""
