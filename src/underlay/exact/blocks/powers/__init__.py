"""The block solver for continuous power. It poses each block to the search in `continuous`."""
