"""Which sample each read belongs to: libraries, sheets, roles, and what each run has fed."""
