"""One module per kind of layer, each with `forward(layer, x)` in floating point."""
