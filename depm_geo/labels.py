"""Row labels that the result tables reserve."""

TOTAL = "TOTAL"
UNASSIGNED = {"stratum": "(no stratum)", "zone": "(no zone)"}
# A row of a parameter table that holds for every stratum.
ALL = "ALL"
