"""The readers turn files into a Recording.

`formats/` opens the files, `shapes/` finds the spike trains in them, and `trials/` cuts those into
trials.
"""
