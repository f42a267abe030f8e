"""Read the shapes that spikes have in any format: a row per spike, matrices and bare trains."""
