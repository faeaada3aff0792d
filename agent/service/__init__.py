"""The running agent: the controller, joined to the PLC, the planner, the page and systemd."""
