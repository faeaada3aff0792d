"""From the agenda to commands, and each command through the handshake."""
