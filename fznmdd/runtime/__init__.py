"""The process around a solve: stopping it, and running several workers."""
