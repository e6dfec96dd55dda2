"""The first generation of pretrained models: what their checkpoints need and nothing newer does."""
