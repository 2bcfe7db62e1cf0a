"""Public recordings: what there is, and downloading it from pinned commits."""
