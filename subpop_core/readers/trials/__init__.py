"""From spikes and events to trials: pairing, alignment and cutting."""
