"""Codes that search over orders of the fragments."""
