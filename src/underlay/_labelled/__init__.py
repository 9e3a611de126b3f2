"""Matrices that have labels, from a data frame or from a file."""
