"""Answers in the forms that other tools take.

files.py writes a calibration's nodes, events and microphones. microphones.py finds where each microphone is.
"""
