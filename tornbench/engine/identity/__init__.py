"""What a plugin is, and how it travels to workers."""
