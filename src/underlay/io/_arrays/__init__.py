"""Files of named arrays: npy, npz, .mat and Matrix Market."""
