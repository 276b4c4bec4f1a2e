"""How the numbers differ between two editions, and between all years and earlier ones."""
