"""The part of a job that the sums depend on."""

import math
from typing import NamedTuple

import numpy as np

from hazmap.config.job import Discretisation, Job
from hazmap.hazard.exceedance import Columns

# With scatter cut closer than this, exceedance is nearly a step in distance, which a table would blur.
_LEAST_TRUNCATION_FOR_TABLES = 1.0


class Settings(NamedTuple):
    columns: Columns
    steps: Discretisation
    direct: bool


def settings_of(job: Job) -> Settings:
    truncation = math.inf if job.truncation is None else job.truncation
    columns = Columns(tuple(imt.period_s for imt in job.measures), np.log(job.levels), truncation)
    direct = job.method == "direct" or truncation < _LEAST_TRUNCATION_FOR_TABLES
    return Settings(columns, job.discretisation, direct)
