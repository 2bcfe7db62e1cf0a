"""One module per command. They parse and print, and import the work late."""
