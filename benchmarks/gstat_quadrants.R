# Writes tests/cases/gstat_quadrants.csv: gstat's quadrant search on simulated transects.
# Rows with a value `z` are the stations; the others are targets.
suppressMessages({library(sp); library(gstat)})
set.seed(1)
s <- expand.grid(x = seq(0, 39000, 1000), y = c(0, 20000, 40000))
s <- round(s + rnorm(2 * nrow(s), 0, 150))
s$z <- round(rgamma(nrow(s), 2, 1) * (1 + s$y / 10000), 2)
t <- round(data.frame(x = runif(60, -4000, 43000), y = runif(60, -8000, 48000))) + 0.5
# With nmax as well, gstat would look for its quadrants among the nmax nearest alone.
k <- krige(z ~ 1, ~ x + y, s, t, vgm(20, "Sph", 45000, 5), omax = 3, maxdist = 1e6)
write.csv(
  rbind(cbind(s, predicted = NA, variance = NA),
        cbind(t, z = NA, predicted = signif(k$var1.pred, 10), variance = signif(k$var1.var, 10))),
  "tests/cases/gstat_quadrants.csv", row.names = FALSE, na = "", quote = FALSE)
