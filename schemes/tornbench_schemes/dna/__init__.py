"""Codes for sequencer reads of DNA strands."""
