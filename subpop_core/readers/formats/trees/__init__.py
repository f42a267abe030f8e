"""Find the spikes in a tree of named arrays, as MATLAB, NumPy and HDF5 files hold them."""
