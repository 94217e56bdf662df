"""From the time-stamped directions that devices log to events and their DoAs."""
