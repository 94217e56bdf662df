"""From sound to DoAs and TDoAs. The estimators serve simulated rooms and people's recordings alike.

Simulated rooms    Begin at simulation.py. settings.py says how a room sounds, room.py has its image sources,
                   signals.py the events' sounds, and sound_field.py what each microphone picks up.
                   inspection.py gathers what the Room page shows, and cache.py keeps estimates.
DoAs               Begin at doa.py. It uses arrays.py, spectrogram.py, srp.py or music.py, and first_wave.py.
TDoAs              tdoa.py.
Long recordings    onsets.py finds when sounds start, and steady_noise.py keeps a fan out of the estimates.
Audio as bytes     wav.py.
"""
