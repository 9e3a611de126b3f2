"""Good allocations of a whole network, with no proof: a short tabu search, and then annealing."""
