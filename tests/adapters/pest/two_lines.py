"""A stand-alone model: two straight lines that meet. It reads in.dat and writes out.dat."""

from pathlib import Path

numbers = Path("in.dat").read_text().split()
first_slope, second_slope, intercept, corner = map(float, numbers[:4])
with Path("out.dat").open("w") as file:
    for x in map(float, numbers[5 : 5 + int(numbers[4])]):
        y = intercept + first_slope * min(x, corner) + second_slope * max(x - corner, 0)
        print(f"{x:15.6E}   {y:<12.6f}", file=file)
print("done")
