"""`tope init`: recognises what each file holds, and writes a source for it in `tope.toml`."""
