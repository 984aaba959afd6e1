# Three arms compared: curves, restricted means, medians and the log-rank test, with ties, late entry and deaths.

horizon <- 18

by_arm <- function(fit) {
  at <- summary(fit, times = horizon)
  table <- summary(fit, rmean = horizon)$table
  list(
    survival = at$surv, lower = at$lower, upper = at$upper, at_risk = at$n.risk,
    mean = table[, "rmean"], mean_se = table[, "se(rmean)"],
    median = table[, "median"], median_lower = table[, "0.95LCL"]
  )
}

exact <- each(c("as drawn", "whole months"), function(times) {
  d <- trial("right_censored")
  time <- if (times == "as drawn") d$left else ceiling(d$left)
  y <- Surv(time, !is.na(d$right))
  c(by_arm(survfit(y ~ d$arm, conf.type = "log-log")), list(logrank = survdiff(y ~ d$arm)$chisq))
})

# The curves begin once each arm has ten at risk for good, and a tenth of its most.
d <- trial("late_right_censored")
start <- max(sapply(split(d, d$arm), function(arm) {
  times <- sort(unique(c(arm$entry, arm$left)))
  at_risk <- sapply(times, function(t) sum(arm$entry <= t & arm$left > t))
  thin <- max(0, which(at_risk < 10 & seq_along(times) < which.max(at_risk)))
  times[seq_along(times) > thin & at_risk >= 0.1 * max(at_risk)][1]
}))
since <- subset(d, left > start)
late <- by_arm(survfit(Surv(pmax(entry, start), left, !is.na(right)) ~ arm, since, conf.type = "log-log"))
late$mean <- late$mean - start
# With the exact partial likelihood, the score test is the log-rank test.
score <- coxph(Surv(entry, left, !is.na(right)) ~ arm, d, ties = "exact", iter.max = 0)$score

# A third of the events become deaths, which compete with the rest.
d <- trial("right_censored")
d$state <- factor(ifelse(is.na(d$right), 0, ifelse(d$id %% 3 == 0, 2, 1)))
competing <- summary(survfit(Surv(left, state) ~ arm, d), times = horizon)

list(
  horizon = horizon,
  arms = sort(unique(d$arm)),
  exact = exact,
  late = c(late, list(start = start, logrank = score)),
  competing = list(
    event = competing$pstate[, 2], se = competing$std.err[, 2],
    logrank = survdiff(Surv(left, state == 1) ~ arm, d)$chisq
  )
)
