"""The plugins that come with tope. Each folder could be moved to a package of its own."""
