"""Blendyard keeps the silos of a blending yard filled."""
