"""The least upper bound of a daily plant with limited starts, as HiGHS' mixed-integer program.

Usage: least_bound.py PROFILE PUMP LOWER GAP RUNS SECONDS
Prints the time that HiGHS took, the best bound found, and the bound proved necessary.

The schedule repeats every day, in continuous time. Each switch is spread over the slots by the
incremental method: `before[j]` is the part of slot j that lies before it.
"""

import csv
import sys
import time

import highspy

DAY = 24.0


def solve(demand, pump, lower, gap, runs, on_at_midnight, seconds):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("time_limit", seconds)
    length = DAY / len(demand)
    upper, first_level = model.addVariable(lower), model.addVariable(lower)

    def within_bounds(level):
        model.addConstrs(level >= lower, level <= upper)

    switches = []
    for _ in range(2 * runs):
        before = [model.addVariable(0, length) for _ in demand]
        for earlier, later in zip(before, before[1:]):
            is_past = model.addBinary()
            model.addConstrs(earlier >= length * is_past, later <= length * is_past)
        switches.append(before)
    for earlier, later in zip(switches, switches[1:]):
        model.addConstrs(a <= b for a, b in zip(earlier, later))
    times = [model.qsum(before) for before in switches]

    for pair in range(runs):
        is_used, first, second = model.addBinary(), times[2 * pair], times[2 * pair + 1]
        model.addConstrs(second - first >= gap * is_used, second - first <= DAY * is_used)
        if pair > 0:
            model.addConstr(first - times[2 * pair - 1] >= gap * is_used)
    model.addConstr(times[-1] - times[0] <= DAY - gap)

    def stops(switch):
        """1 for a switch that stops the pump, -1 for one that starts it."""
        return 1 if (switch % 2 == 0) == on_at_midnight else -1

    level = first_level
    for slot, rate in enumerate(demand):
        pumping = model.qsum(stops(k) * before[slot] for k, before in enumerate(switches))
        level = level + pump * (pumping + length * on_at_midnight) - rate * length
        within_bounds(level)
    model.addConstr(level == first_level)
    for k, before in enumerate(switches):
        pumped = model.qsum(stops(i) * times[i] for i in range(k + (stops(k) > 0)))
        consumed = model.qsum(rate * part for rate, part in zip(demand, before))
        within_bounds(first_level + pump * pumped - consumed)

    began = time.perf_counter()
    model.minimize(upper)
    info = model.getInfo()
    return time.perf_counter() - began, info.objective_function_value, info.mip_dual_bound


def main():
    with open(sys.argv[1], newline="") as profile:
        demand = [float(row[1]) for row in list(csv.reader(profile))[1:]]
    pump, lower, gap, runs, seconds = map(float, sys.argv[2:])
    halves = [solve(demand, pump, lower, gap, int(runs), on, seconds / 2) for on in (False, True)]
    took, found, proved = zip(*halves)
    print(sum(took), min(found), min(proved))


main()
