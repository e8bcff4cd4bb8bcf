"""What every stage of a run is given, and how stages hand on their tables and their faults."""
