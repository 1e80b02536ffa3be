"""What the user is told: messages, errors, and their Chinese."""
