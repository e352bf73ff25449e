"""Builds Shield's bundled prompt-injection classifier."""
