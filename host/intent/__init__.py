"""What the wearer means: from windows to a command over time, and how well that went."""
