"""Small services that know nothing of EEG: files, the terminal, extras and versions."""
