"""`python -m blendyard`."""

from blendyard.cli import main

main()
