"""The studies behind the documented results."""
