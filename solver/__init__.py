"""Planning for a blending yard: the plant, its plans, and the search for a good one."""
