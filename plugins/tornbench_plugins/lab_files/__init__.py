"""Reads fragment lengths from the files that labs have."""
