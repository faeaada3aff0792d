"""The agent: a pure controller, and its edges to the PLC, the journal and the operators."""
