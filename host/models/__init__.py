"""Classifiers. A trainer turns features into layers, and a model file keeps them."""
