"""`tope report`. `steps` calls the others in turn: `choose`, `draft`, `add_prose` and `write`."""
