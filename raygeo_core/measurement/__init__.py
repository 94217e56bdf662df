"""What an estimator is given: the nodes' measurements, and what the user knows beforehand.

| To see | Open |
|---|---|
| `Measurements`: DoAs, TDoAs and ranges | measurements.py. Begin here |
| Simulated measurements | synthetic.py, and faults.py, which spoils one node on purpose |
| `Known`: positions, headings and tapes | known.py |
| What is known, made ready for one set of measurements | survey.py |
| Matching names despite their spelling | names.py, name_matching.py |
| Latitude and longitude as metres | origin.py |
| Recognising a length in a wrong unit | units_slip.py |
"""
