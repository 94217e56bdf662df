"""From measurements and what is known to an answer, its errors and its findings."""
