"""The front end that suits the recordings: channels, scale, filters, windows and features."""
