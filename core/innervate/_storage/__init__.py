"""Where records live: the network file and the work folder beside it."""
