"""`tope load`: brings the warehouse up to date, and says what it read and found."""
