"""Learners, which forecast any multivariate daily series and know nothing of epidemics."""
