"""Trees of named arrays, as MATLAB, NumPy and HDF5 files hold them, and the spikes in them."""
