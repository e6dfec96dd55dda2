"""The files that come with a history."""
