"""SCE-UA with 7 complexes on SPOTPY's HYMOD example, to within 0.1 % of the best RMSE."""

import time

import pandas as pd
from spotpy.examples.spot_setup_hymod_python import spot_setup

import calib
from benchmarks.measuring import SEEDS, compare_runs, compare_times, runs_to_reach, seconds
from benchmarks.spotpy_peer import runs_to_target
from calib.adapters import Hymod
from calib.optimizers import SCEUA

TARGET = 1.001 * 7.50490537  # L/s


def calibrate(series, seed, budget):
    rain, evaporation, litres = series
    model = Hymod(rain, evaporation, area_km2=1.783)
    problem = calib.Problem(model, litres / 1000, metrics="rmse", warmup=366)
    return calib.calibrate(problem, SCEUA(complexes=7), budget=budget, seed=seed, progress=False)


def main():
    setup = spot_setup()
    series = [pd.Series(each, setup.date) for each in (setup.Precip, setup.PET, setup.trueObs)]
    print(f"first call, with loading or compiling: {seconds(calibrate, series, 0, 99):.2f} s")
    ours, peers, to_target, to_stop, peer_times = [], [], [], [], []
    for seed in SEEDS:
        ours.append(runs_to_reach(1000 * calibrate(series, seed, 9999).history["rmse"], TARGET))
        to_target.append(seconds(calibrate, series, seed, int(min(ours[-1], 9999))))
        to_stop.append(seconds(calibrate, series, seed, 9999))
        start = time.perf_counter()
        peers.append(runs_to_target(spot_setup(), 7, seed, TARGET))
        peer_times.append(time.perf_counter() - start)
    compare_runs("runs", ours, peers, most=1)
    compare_times("time, both to the target", to_target, peer_times, least=30)
    compare_times("time, ours on to its own stop", to_stop, peer_times)
