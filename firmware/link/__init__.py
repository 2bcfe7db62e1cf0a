"""The framed serial link to a host."""
