"""The solvers of a network's blocks, one for each rule for power."""
