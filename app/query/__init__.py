"""Questions put to the warehouse as it stands: `tope sql`, its shell, and `tope trace`."""
