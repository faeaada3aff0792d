"""Pictures of plans and of simulated runs."""
