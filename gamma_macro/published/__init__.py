"""Methods that must equal a paper or a peer. Arrays in, arrays out, with time on the last axis."""
