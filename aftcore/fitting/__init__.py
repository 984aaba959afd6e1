"""From a `Trial` to a fitted `Model`: the likelihood, the solvers, smoothing and covariance."""
