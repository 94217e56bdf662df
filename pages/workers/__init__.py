"""The pool of processes in which the pages' heavy work runs."""
