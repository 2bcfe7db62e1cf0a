"""Each paper's experiment, on the nearest public data."""

from myoforge.studies.papers import ahsan, futamata, kishida, oskoei, son

PAPERS = {
    "kishida": kishida.PAPER,
    "son": son.PAPER,
    "oskoei": oskoei.PAPER,
    "ahsan": ahsan.PAPER,
    "futamata": futamata.PAPER,
}
