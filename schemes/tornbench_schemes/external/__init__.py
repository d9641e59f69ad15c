"""Codes that are programs in other languages."""
