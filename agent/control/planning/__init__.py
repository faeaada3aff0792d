"""From the estimate to an agenda of fills: when to plan, for what, and what to do without one."""
