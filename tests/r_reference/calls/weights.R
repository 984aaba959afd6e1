# Weights and clusters: survreg's weighted fits, with the cross-product of their dfbeta residuals or a true jackknife.

terms <- c("armhigh", "armlow", "age", "male")

weighted <- function(name) {
  d <- trial(name)
  d$left[d$left == 0] <- NA
  d$w <- 0.4 + (d$id %% 7) / 3
  d
}

fitted <- function(d, w) {
  d$weight <- w
  survreg(Surv(left, right, type = "interval2") ~ arm + age + male, d, weights = weight, model = TRUE)
}

# For intervals, resid() differs from the derivative of survreg's own likelihood, so there that is taken numerically.
dfbeta <- function(fit, d, w) {
  if (all(d$left == d$right, na.rm = TRUE) && !anyNA(d$left)) return(resid(fit, "dfbeta", weighted = TRUE))
  x <- model.matrix(~ arm + age + male, d)
  loglik <- function(p) {
    place <- drop(x %*% head(p, -1))
    below <- function(t, blank) ifelse(is.na(t), blank, psurvreg(t, place, exp(tail(p, 1))))
    exact <- !is.na(d$left + d$right) & d$left == d$right
    log(ifelse(exact, dsurvreg(d$left, place, exp(tail(p, 1))), below(d$right, 1) - below(d$left, 0)))
  }
  p <- c(coef(fit), log(fit$scale))
  stopifnot(abs(sum(w * loglik(p)) - fit$loglik[2]) < 1e-6)
  scores <- apply(1e-6 * diag(length(p)), 1, function(step) (loglik(p + step) - loglik(p - step)) / 2e-6)
  (w * scores) %*% vcov(fit)
}

robust <- function(d, w, cluster) {
  fit <- fitted(d, w)
  moves <- rowsum(dfbeta(fit, d, w), cluster)
  colnames(moves) <- colnames(vcov(fit))
  estimates(coef(fit), crossprod(moves), terms)
}

jackknife <- function(d, cluster) {
  without <- t(sapply(unique(cluster), function(g) coef(fitted(d[cluster != g, ], d$w[cluster != g]))))
  count <- nrow(without)
  estimates(coef(fitted(d, d$w)), cov(without) * (count - 1)^2 / count, terms)
}

each(c("right_censored", "mixed"), function(name) {
  d <- weighted(name)
  ones <- rep(1, nrow(d))
  list(
    robust = robust(d, ones, d$id),
    weights = robust(d, d$w, d$id),
    clusters = robust(d, ones, d$id %% 40),
    both = robust(d, d$w, d$id %% 40),
    jackknife = jackknife(d, d$id %% 12)
  )
})
