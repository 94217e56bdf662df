"""Tables as people save them, read and written. Begin at measurements.py, known.py or truth.py.

A file becomes a `Table` of named columns, and a reader turns that into a `Parsed…` value: the data, and sentences on
how it was understood. A reader reports through its table. `note` tells what it did, `infer` what it assumed, and
`warn` what it left out. `refuse` stops at a row that is wrong or ambiguous.

    From bytes to a table    decoding.py, splitting.py or workbook.py, grid.py (finds the header), table.py.
    Headings and cells       headings.py (keys and units), numbers.py, angle_text.py, sample_rate.py.
    Kinds of column          angles.py, directions.py, times.py, arrival_times.py, energy.py, places.py (positions
                             and headings), coordinates.py (latitude and longitude).
    Rows                     matching.py (names across tables), repeats.py, wide.py (a column for each node).
    DoAs                     doa.py, and doa_extras.py for its optional columns.
    TDoAs                    tdoa.py with tdoa_pairs.py, or arrivals.py. Both use timing.py and timing_only.py.
    Writing                  csv_text.py, which keeps a spreadsheet from running a name as a formula.
"""
