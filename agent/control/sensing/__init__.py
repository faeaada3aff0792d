"""From noisy tags to an estimate of the yard."""
