"""The behaviour of signal/net systems."""
