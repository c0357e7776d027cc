from thermostats.errors import *
from thermostats.kernel.geometry import *
from thermostats.kernel.observable import *
from thermostats.kernel.thermostat import *
