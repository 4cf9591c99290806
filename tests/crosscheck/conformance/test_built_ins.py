from serialboot_crosscheck import parametrize_with_checks
from support.catalogue import RESAMPLER_VARIANTS, SELECTOR_VARIANTS, STATISTIC_VARIANTS


@parametrize_with_checks(
    *RESAMPLER_VARIANTS.values(), *STATISTIC_VARIANTS.values(), *SELECTOR_VARIANTS.values()
)
def test_contract(check):
    check()
