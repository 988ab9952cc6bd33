"""Depth of anaesthesia: features, the model, and the stage that combines them with the rules."""
