"""Small helpers that know nothing of radio or of allocations."""
