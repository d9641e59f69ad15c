"""Codes that deal the word into tracks: pilots and revelation."""
