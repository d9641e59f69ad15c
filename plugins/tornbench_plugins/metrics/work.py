"""The work that a decoder counts for itself."""

import attrs
import numpy as np

from tornbench import Estimate, Metric, Point, Tally, Trial, parameter


@attrs.frozen
class Count(Metric):
    """What a decoder counts with `tornbench.count`: its mean over all words, or a quantile.

    Failed words are included. A word in which the decoder never counts this has a count of 0, but a
    decoder that never does in any word has no value. The reassembly schemes count "steps", and
    turbo-tiling counts "turns".

    Args:
        name: What is counted.
        quantile: The share of words that take no more than the value shown. None gives the mean.

    Examples:
        >>> Count(name="steps", quantile=0.5).summarize(Tally.of([1, 2, 90]), point=None).value
        2.0
    """

    name = "count"

    _name: str = parameter(help="what the decoder counts, such as steps or turns")
    quantile: float | None = parameter(None, "show this quantile, not the mean", low=0, high=1)

    @property
    def heading(self) -> str:  # type: ignore[override]
        """Say what is counted, and which figure of it is shown."""
        figure = "mean" if self.quantile is None else f"{100 * self.quantile:.10g}% quantile"
        return f"{self._name},\n{figure}"

    def measure(self, trial: Trial) -> float | None:
        """Return the decoder's count for this word, if it made one."""
        return trial.counts.get(self._name)

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Return the mean or the quantile, with its 95% interval."""
        if tally.count == 0:
            return Estimate(None)
        of_all_words = Tally.of(np.pad(tally.values, (0, tally.left_out)))
        if self.quantile is None:
            return of_all_words.mean()
        return of_all_words.quantile(self.quantile)
