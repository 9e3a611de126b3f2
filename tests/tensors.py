"""A stand-in for a PyTorch tensor, which refuses NumPy in the same way."""

import numpy as np


class Tensor:
    def __init__(self, values, requires_grad=True):
        self._values, self.requires_grad = np.array(values), requires_grad
        self.shape = self._values.shape

    def detach(self):
        return Tensor(self._values, requires_grad=False)

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad.")
        return self._values.astype(dtype or self._values.dtype)

    def __len__(self):
        return len(self._values)

    def __iter__(self):
        return (Tensor(each, self.requires_grad) for each in self._values)
