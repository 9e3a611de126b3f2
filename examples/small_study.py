"""Compare three methods as the target rises, and write the report to out/small-study."""

import underlay

settings = {
    "drops": 20,
    "methods": ["exact", "greedy", "hassan"],
    "preset": "urban-uplink",
    "vary": {"target_gain": [0.3, 0.6, 0.9]},
}
print(underlay.run_study(settings, "out/small-study"))
