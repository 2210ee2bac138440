"""The default model: an LSTM on the rates, trained through SIRD on simulated outbreaks."""
