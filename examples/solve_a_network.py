"""Put up to three pairs on each block, and see how near the published baselines come."""

import underlay

cell = underlay.simulate("dense-reuse", users=10, pairs=30, seed=1)
found = underlay.compare(cell, objective="rate", methods=["hussain", "combinatorial-auction"])

print(f"{found.optimum.status}: {found.optimum.sum_rate / 1e6:.1f} Mbit/s")
for row in found.rows[1:]:
    print(f"{row['method']} reaches {row['of_optimum']:.1%} of that")
