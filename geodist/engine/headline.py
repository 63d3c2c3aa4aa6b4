"""A result in one sentence, with its parts."""

from dataclasses import dataclass

from geodist.io.text import as_sentence


@dataclass(frozen=True)
class Headline:
    """One main result. Only the sentence is needed.

    The figure, label, range and basis make a row of the terminal's table and a card of the report. The other parts are
    one step behind them: `--explain` prints them, and a click on the card shows them.

    Attributes
    ----------
    sentence : str
        The result in about 25 words.
    figure : str
        Its number and unit, such as "4,800 MW".
    label : str
        A few words that follow the figure, and say what it is.
    range : str
        Such as "2,400 to 7,100 MW".
    basis : str
        Such as "2024 dollars, no tax credit".
    method, outside, caveat : str
        Whole sentences on how the figure and its range were found, on a published figure to compare it with, and on
        what it leaves out.
    prominence : int
        The report's cards are the most prominent headlines, and it opens on the sentence of the first. 0 is no card.

    Examples
    --------
    >>> from geodist import Headline
    >>> wells = Headline("The field needs 12 wells.", "12 wells", "are needed", "9 to 16", caveat="None is drilled.")
    >>> wells.explanation()
    {'Range': '9 to 16', 'Caveat': 'None is drilled.'}
    """

    sentence: str
    figure: str = ""
    label: str = ""
    range: str = ""
    basis: str = ""
    method: str = ""
    outside: str = ""
    caveat: str = ""
    prominence: int = 0

    def explanation(self) -> dict[str, str]:
        """The parts that the sentence does not hold, by their titles."""
        parts = {
            "Range": self.range,
            "Basis": self.basis,
            "Method": self.method,
            "Outside figure": self.outside,
            "Caveat": self.caveat,
        }
        return {title: words for title, words in parts.items() if words}

    def in_full(self) -> str:
        """The sentence and its explanation, as one paragraph."""
        parts = (as_sentence(f"{title}: {words}") for title, words in self.explanation().items())
        return " ".join([as_sentence(self.sentence), *parts])
