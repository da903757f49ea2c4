"""Prints the ticks that Airflow's timetable gives for each [cron, zone, from, count] in a JSON file."""

import json
import sys

import pendulum
from airflow.timetables.trigger import CronTriggerTimetable

found = []
for cron, zone, start, count in json.load(open(sys.argv[1])):
    timetable = CronTriggerTimetable(cron, timezone=zone)
    ticks = [timetable._align_to_next(pendulum.parse(start))]
    while len(ticks) < count:
        ticks.append(timetable._get_next(ticks[-1]))
    found.append([int(tick.timestamp()) * 1000 for tick in ticks])
print(json.dumps(found))
