"""Example plants, scenarios and settings."""
