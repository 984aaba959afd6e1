# A baseline for each arm: survreg, and Weibull hazards written out, with start/stop rows and with late entry.

patient <- data.frame(arm = "low", age = 67, male = 1)
times <- c(1, 6, 12, 24, 36)

parametric <- each(c("right_censored", "interval_censored"), function(name) {
  d <- trial(name)
  d$left[d$left == 0] <- NA
  each(c("weibull", "lognormal"), function(dist) {
    fit <- survreg(Surv(left, right, type = "interval2") ~ age + male + arm + strata(arm), d, dist = dist)
    place <- sum(coef(fit)[c("(Intercept)", "age", "male", "armlow")] * c(1, patient$age, patient$male, 1))
    survival <- 1 - psurvreg(times, place, fit$scale[["low"]], dist)
    c(estimates(coef(fit), vcov(fit), c("age", "male")), list(loglik = fit$loglik[2], survival = survival))
  })
})

arms <- c("control", "high", "low")
shape <- function(p, d) exp(p[paste0("shape_", d$arm)])
baselines <- setNames(c(-3, -3, -3, 0, 0, 0), c(arms, paste0("shape_", arms)))

rows <- trial("varying_right_censored")
x <- with(rows, cbind(age = age - 60, male, therapy, marker))
event <- !is.na(rows$right) & rows$stop == rows$right
varying <- maximise(function(p) {
  risk <- exp(p[rows$arm] + drop(x %*% p[colnames(x)]))
  k <- shape(p, rows)
  sum(event * log(risk * k * rows$stop^(k - 1)) - risk * (rows$stop^k - rows$start^k))
}, c(setNames(numeric(4), colnames(x)), baselines))

d <- trial("late_mixed")
exact <- !is.na(d$right) & d$left == d$right
H <- function(p, d, t) exp(p[d$arm] + p[["age"]] * (d$age - 60) + p[["male"]] * d$male) * t^shape(p, d)
hazards <- maximise(function(p) {
  before <- exp(-H(p, d, d$left))
  after <- ifelse(is.na(d$right), 0, exp(-H(p, d, d$right)))
  sum(log(ifelse(exact, before * H(p, d, d$left) * shape(p, d) / d$left, before - after)) + H(p, d, d$entry))
}, c(age = 0, male = 0, baselines))

list(
  patient = as.list(patient),
  times = times,
  survreg = parametric,
  varying_hazards = c(estimates(varying$par, solve(-varying$hessian), colnames(x)), loglik = varying$value),
  weibull_hazards = c(
    estimates(hazards$par, solve(-hazards$hessian), c("age", "male")),
    list(loglik = hazards$value, survival = unname(exp(-H(hazards$par, patient, times))))
  )
)
