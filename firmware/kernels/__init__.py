"""The three hot loops. A bundle may bring faster ones that `codegen` made for its model."""
