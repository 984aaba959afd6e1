"""Accelerated failure time models for partly interval-censored data with time-varying covariates."""
