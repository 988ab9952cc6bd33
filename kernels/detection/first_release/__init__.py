"""The seizure detector of release 0.1, which runs only for the models that it trained."""
