"""Times our methods beside their peers, each in a process of its own."""
