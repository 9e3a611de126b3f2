"""All that extends Numba: the decorators, the compiler, the cache, workspaces and vectors."""

from underlay.errors import InputError

try:  # Unlike the compiler and the cache, these have no substitute.
    from underlay.exact.compiled import jit, lanes, structs, vectors
except (ImportError, AttributeError) as error:
    raise InputError(
        f"The solver does not work with the Numba that is installed: {error}. Upgrade Underlay, or "
        'install a version that it was tested with: pip install "numba<0.69".'
    ) from error

__all__ = ["jit", "lanes", "structs", "vectors"]
