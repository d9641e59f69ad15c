"""Codes that are decoded by beliefs."""
