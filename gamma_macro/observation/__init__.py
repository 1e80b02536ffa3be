"""From Counts to Observed: how each row came about. It changes no count."""
