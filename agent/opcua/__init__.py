"""The agent's OPC UA edge: snapshots come out of the PLC, and writes go in."""
