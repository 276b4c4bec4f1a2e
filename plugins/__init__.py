"""What a plugin needs."""
