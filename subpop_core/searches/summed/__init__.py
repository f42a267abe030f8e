"""The summed-population search: the neurons whose pooled spikes do best."""
