"""The viewer: a run in the browser, from any error to its waveform."""
