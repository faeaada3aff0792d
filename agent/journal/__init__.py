"""The record of every command, re-plan and alarm, and of the silos' weights."""
