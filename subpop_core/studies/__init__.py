"""Questions of a whole study: when the stimuli can be told apart, and from which neurons."""
