"""Checks for the lessons' code exercises, one module per lesson."""
