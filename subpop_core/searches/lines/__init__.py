"""The labeled-line search: the best single neuron for each pair of stimuli."""
