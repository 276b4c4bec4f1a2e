"""Turns results and templates into HTML and PDF."""
