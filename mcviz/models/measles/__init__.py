"""An agent-based model of measles in a village, a town or a county."""
