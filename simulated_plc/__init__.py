"""A simulated yard and its PLC, in virtual time or behind an OPC UA server."""
