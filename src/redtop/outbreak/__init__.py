"""Stand and landscape models of outbreaks. They know nothing of files."""
