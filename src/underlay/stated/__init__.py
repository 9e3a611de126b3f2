"""Goals and allocations as people state them, turned into the model's values."""
