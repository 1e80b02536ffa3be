"""Our own forecast: --model auto."""
