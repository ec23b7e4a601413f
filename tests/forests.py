import numpy as np


def age_structure(forest):
    """Juveniles by age class, youngest first."""
    return (np.roll(forest._seedlings, -forest.year, axis=0)[::-1].T * forest._survival[:-1]).T
