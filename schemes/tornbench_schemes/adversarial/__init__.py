"""Codes with a guarantee."""
