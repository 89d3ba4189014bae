"""The search's view of a shop that has only routes, durations and a makespan."""
