"""Learning on the board: keeping what adaptation found, and recalibrating at a button's press."""
