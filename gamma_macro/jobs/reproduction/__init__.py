"""The commands that estimate R: %Gamma, sensitivity and verify."""
