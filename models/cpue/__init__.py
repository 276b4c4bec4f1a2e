"""Catch per unit of effort: choosing and aggregating records, and standardising them."""
