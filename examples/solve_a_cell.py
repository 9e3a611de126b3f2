"""Simulate a cell, find its least-interference allocation, and draw it as cell.png."""

import underlay

cell = underlay.simulate("urban-uplink", seed=5)
result = underlay.solve(cell, target_gain=0.8)

print(f"{result.status}: {result.pairs_served} of {cell.problem.pairs} pairs served")
print(f"{result.sum_rate / 1e6:.1f} Mbit/s with {result.interference:.2e} W of interference")
print(f"lowest user SINR: {cell.links(result)['user_sinr_db'].min():.1f} dB")

underlay.plot_cell(cell, result).figure.savefig("cell.png", dpi=200)
