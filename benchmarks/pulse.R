# The pulse model at the appendix's parameters, under deSolve's lsoda.
# Usage: Rscript pulse.R TABLE ERROR R1 R2.
# TABLE has two germination fractions, the pulse and the
# two exact biomasses in each row. Prints the timing at the loosest tolerance that meets ERROR.
library(deSolve)

arguments <- commandArgs(trailingOnly = TRUE)
seasons <- as.matrix(read.table(arguments[1]))
allocation <- c(0.5, 0.49)
max_uptake <- as.numeric(arguments[3:4])

slopes <- function(time, state, unused) {
  uptake <- max_uptake / (1 + (20 / state[3])^5) * state[1:2]
  list(c(0.2 * uptake, -sum(uptake)))
}

run <- function(tolerance) {
  live <- dormant <- c(1, 1)
  resource <- 10
  ends <- matrix(0, nrow(seasons), 2)
  for (k in seq_len(nrow(seasons))) {
    solved <- lsoda(c(live, resource), c(0, 19), slopes, NULL, rtol = tolerance, atol = tolerance)
    ends[k, ] <- live <- unname(solved[2, 2:3])
    germination <- seasons[k, 1:2]
    dormant <- allocation * live + 0.9 * (1 - germination) * dormant
    live <- 0.9 * germination * (allocation * live + dormant)
    resource <- seasons[k, 3]
  }
  ends
}

for (tolerance in 10^(-(4:22) / 2)) {
  error <- max(abs(run(tolerance) / seasons[, 4:5] - 1))
  if (error <= as.numeric(arguments[2])) break
}
seconds <- min(replicate(3, system.time(run(tolerance))[["user.self"]])) / nrow(seasons)
cat(sprintf(
  '{"seconds_a_step": %g, "error": %g, "how": "deSolve lsoda, rtol %.0e"}', seconds, error, tolerance
))
