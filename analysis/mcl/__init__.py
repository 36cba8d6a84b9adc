"""Model checking of data-free MCL, with its probabilistic operator."""
