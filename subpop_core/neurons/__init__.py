"""Each neuron by itself: does it tell the stimuli apart, and does it respond at all?"""
