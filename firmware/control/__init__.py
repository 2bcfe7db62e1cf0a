"""The control loop: from a source, past the safety guard and the model, to the outputs."""
