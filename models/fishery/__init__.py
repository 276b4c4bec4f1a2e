"""What the analyses of a fishery and of its catch rates share, and a model of its lengths."""
