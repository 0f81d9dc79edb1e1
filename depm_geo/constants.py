"""The labels and published figures that several layers need."""

M2_PER_KM2 = 1e6
Z95 = 1.959963984540054  # the standard deviations from the mean to each end of a 95% interval
TOTAL = "TOTAL"
UNASSIGNED = {"stratum": "(no stratum)", "zone": "(no zone)"}
# A row of a parameter table that holds for every stratum.
ALL = "ALL"

# Egg mortality a day: the low end of Steer et al. (2017), and the highest of the ten strata of
# Zeldis and Francis (1998). SARDI's 0.58 for sardine is near their geometric mean.
Z_PRIOR = (0.2, 1.4)
# Peak spawning of sardine (Ward et al. 2009), for cohorts and field keys when no hour is given.
SPAWNING_HOUR = 2.0
