"""The largest input that is taken. Each limit lies far above real use, and below a full memory."""

import sys

MOST_STEPS = 100_000_000  # of one series: 190 years of minutes
# A break in a record that is longer than either, and dwarfs the record, is a mistyped year.
LONGEST_BREAK_STEPS, LONGEST_BREAK_YEARS = 5_000_000, 100
MOST_SAMPLES = 5_000_000  # parameter sets that are laid out at once, as in a design
MOST_RUNS = 1_000_000_000  # of a search that does not stop by itself
MOST_POPULATION = 100_000  # members, chains, complexes or points of one batch
MOST_REFITS = 1_000_000  # of a bootstrap, a permutation test or a simulated region
MOST_DRAWS = 100_000_000  # single random values
MOST_YEARS = 1_000_000  # of a historical period or a design life
MOST_NESTING = 100  # levels of brackets, lists or tables within each other
MOST_CHARACTERS = 100_000  # of a constraint or a formula
MOST_OPERATIONS = 2_000  # that follow on each other in one, as the terms of a sum do
LARGEST_NUMBER = sys.float_info.max
