"""Random streams, one trial, batches of them, and their sums."""
