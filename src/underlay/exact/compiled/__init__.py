"""All that extends Numba: the decorators, the compiler, the cache, workspaces and vectors."""
