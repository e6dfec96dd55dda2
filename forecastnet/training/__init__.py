"""Training and fine-tuning: the only part that imports Lightning."""
