"""Statistical disclosure control: which sums of vessels' records can be published without giving a vessel away."""
