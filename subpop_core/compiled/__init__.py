"""How kernels are compiled, and the vector lanes that they work in."""
