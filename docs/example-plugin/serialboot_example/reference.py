from serialboot_crosscheck import Reference, compare_with_r

IN_R = """
function(x, width) {
  allowed <- seq(1, length(x) - width + 1, by = 2)
  starts <- allowed[sample.int(length(allowed), ceiling(length(x) / width), replace = TRUE)]
  x[outer(seq_len(width) - 1, starts, "+")][seq_along(x)]
}
"""


class EvenStartsInR(Reference):
    name = "even_starts"
    requires = ("R",)

    def compare(self, settings):
        for label, x in settings.series().items():
            yield from compare_with_r("even_starts", IN_R, x, seed=settings.seed, label=label)
