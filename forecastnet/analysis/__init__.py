"""What a history shows."""
