"""From the time-stamped directions that devices log to events and their DoAs. read.py runs these steps in order.

1. Lines to a table    forms.py chooses json_rows.py, labelled.py or headerless.py. They share records.py and
                       keys.py.
2. Table to logs       files.py, with topics.py (names in MQTT topics) and counters.py (packet counters).
                       nodes.py then gives each node one `Log`, as defined in log.py.
3. Gate                gating.py keeps the rows that are a sound. They make a `Trail` for each source.
4. Align               clocks.py tries patterns.py (pauses and jumps), consistency.py (do the rays meet as
                       logged?) and search.py (at which offsets do they meet?).
5. Cut                 cutting.py cuts at pauses and changes. dwells.py joins pieces where the source stood still.
6. Average             means.py gives each event one DoA a node, and events.py makes the measurements.
                       motion.py serves a source that moves far between two reports.
"""
