"""From labelled windows to a classifier."""
