"""The shapes that spikes come in, whatever the format: a row a spike, matrices and bare trains."""
