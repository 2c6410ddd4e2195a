"""The public face of the package: it joins the analyses to their figures and files."""

from heconomics.api.analyses import base_case as base_case
from heconomics.api.analyses import check as check
from heconomics.api.analyses import multi_way as multi_way
from heconomics.api.analyses import one_way as one_way
from heconomics.api.analyses import psa as psa
from heconomics.api.analyses import run as run
from heconomics.api.analyses import scenarios as scenarios
from heconomics.api.analyses import threshold as threshold
from heconomics.api.analyses import tornado as tornado
from heconomics.api.analyses import two_way as two_way
from heconomics.api.imported import analyse as analyse
from heconomics.api.model import Model as Model
from heconomics.api.model import load as load
from heconomics.api.patient_level import Patients as Patients
from heconomics.api.patient_level import patients as patients
from heconomics.api.results import PSA as PSA
from heconomics.api.results import BaseCase as BaseCase
from heconomics.api.results import Result as Result
from heconomics.api.results import Run as Run
from heconomics.api.schedules import optimise as optimise
from heconomics.api.targets import Calibration as Calibration
from heconomics.api.targets import calibrate as calibrate
from heconomics.api.targets import validate as validate
from heconomics.api.value import BudgetImpact as BudgetImpact
from heconomics.api.value import budget_impact as budget_impact
from heconomics.engines.cluster import cluster as cluster
