import serialboot as sb
from serialboot_example.resampler import EvenStarts
from serialboot_example.selector import AR1Rule
from serialboot_example.statistic import Exceedance
from serialboot_example.wild import WildAR


@sb.hookimpl
def serialboot_resamplers():
    return [EvenStarts, WildAR]


@sb.hookimpl
def serialboot_statistics():
    return [Exceedance]


@sb.hookimpl
def serialboot_selectors():
    return [AR1Rule]


@sb.hookimpl
def serialboot_references():
    # Imported here, so that only a crosscheck pays for loading it.
    from serialboot_example.reference import EvenStartsInR

    return [EvenStartsInR]
