"""The block solver for a list of power levels, which may have just one."""
