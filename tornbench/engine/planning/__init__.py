"""Settings, study files and the checked plan."""
