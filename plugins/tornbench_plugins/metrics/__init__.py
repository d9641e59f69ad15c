"""The shipped metrics."""
