"""Why an estimate is what it is: uncertainty, findings, minima and landscapes."""
