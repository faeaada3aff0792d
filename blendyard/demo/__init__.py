"""The simulated PLC, the agent and the page in one process, joined by a real OPC UA link."""
