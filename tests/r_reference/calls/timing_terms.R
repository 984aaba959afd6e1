# The timing terms and the lag, as columns built from their definitions, in the likelihood of time_varying.R.

source("likelihood.R", local = TRUE)
lasted <- 2.05

# One patient's rows, cut wherever a term can change. Each term is read at the middle of its row.
with_terms <- function(rows, lag) {
  runs <- rle(rows$therapy)
  last <- cumsum(runs$lengths)
  began <- rows$start[last - runs$lengths + 1][runs$values == 1]
  ended <- rows$stop[last][runs$values == 1]
  cuts <- sort(unique(c(rows$start, rows$stop, began + lag, began + lag + lasted, ended + lag)))
  cuts <- cuts[cuts <= max(rows$stop)]
  do.call(rbind, lapply(seq_along(cuts)[-1], function(i) {
    t <- mean(cuts[i - 0:1])
    row <- rows[findInterval(t, rows$start), ]
    on <- began < t - lag & t - lag < ended
    transform(
      row,
      start = cuts[i - 1], stop = cuts[i], therapy = sum(on), since = sum(on & t - lag - began > lasted),
      after = as.numeric(!any(on) && any(ended < t - lag)), begun = sum(began[on])
    )
  }))
}

design <- function(rows) {
  rows$age <- rows$age - 60
  model.matrix(~ age + male + therapy + since + after + begun, rows)
}

# Event-free at 3 months, with two courses.
patient <- list(age = 52, male = 0)
course <- data.frame(id = 1, patient, start = c(0, 2, 7, 10, 13), stop = c(2, 7, 10, 13, 99), therapy = c(0, 1, 0, 1, 0))
landmark <- 3
times <- c(4, 6, 9, 12, 14, 24)

each(c("0", "0.73"), function(lag) {
  rows <- trial("varying_mixed")
  rows <- do.call(rbind, lapply(split(rows, rows$id), with_terms, as.numeric(lag)))
  x <- design(rows)
  colnames(x) <- sub("^(since|after|begun)$", "therapy:\\1", colnames(x))
  planned <- with_terms(course, as.numeric(lag))
  each(c("weibull", "lognormal"), function(dist) {
    baseline <- baselines[[dist]]
    start <- setNames(c(log(12), numeric(ncol(x))), c(colnames(x), "log_scale"))
    fit <- maximise(function(p) loglik(p, rows, x, baseline), start)
    V <- solve(-fit$hessian)
    timing <- grep(":", names(start))
    without <- maximise(function(p) loglik(p, rows, x[, -timing], baseline), start[-timing])
    speed <- exp(-drop(design(planned) %*% head(fit$par, -1)))
    S <- function(time) baseline$S(log(kappa(planned, speed, time)) / exp(fit$par[["log_scale"]]))
    c(
      estimates(fit$par, V, colnames(x)[-1]),
      list(
        loglik = fit$value, lasted = lasted, joint = drop(fit$par[timing] %*% solve(V[timing, timing], fit$par[timing])),
        ratio = 2 * (fit$value - without$value),
        patient = patient, courses = as.list(course[course$therapy == 1, c("start", "stop")]),
        landmark = landmark, times = times, survival = sapply(times, S) / S(landmark)
      )
    )
  })
})
