"""What a project asks for: `tope.toml`, its other files, and the plan made from them."""
