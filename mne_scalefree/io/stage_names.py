"""What the stages are called, in the main European languages.

Names are in lower case, and without accents, spaces or punctuation.
"""

import re
import unicodedata

from ..core.results.sleep import SLEEP

UNSCORED = SLEEP.unlabelled

# Names that stand alone, or with the words for "sleep" and "stage".
_NAMES = {
    "W": "w wake awake wakefulness waking wk awa s0 activewake quietwake "
    "wach wachzustand eveil eveille veille veglia sveglio vigilia despierto acordado "
    "wakker waak vaken vagen valveilla hereilla czuwanie bdeni бодрствование",
    "N1": "n1 s1 nrem1 nonrem1",
    "N2": "n2 s2 nrem2 nonrem2",
    # Stages 3 and 4 of Rechtschaffen and Kales together are N3.
    "N3": "n3 n4 n34 s3 s4 s34 s3s4 nrem3 nrem4 nrem34 nonrem3 nonrem4 "
    "sws slowwave deep",
    "NREM": "nrem nonrem nrems",
    "REM": "r rem",
    UNSCORED: "unscored notscored unscorable unscoredepoch mt movementtime "
    "nonscore noncote unbewertet nichtbewertet sinpuntuar nonclassificato",
}
# Names that need every word: "tief" alone may be a tone, "paradoxical" a breath.
_PHRASES = {
    "W": "sdowakestate",
    "N1": "sdononrapideyemovementsleepn1",
    "N2": "sdononrapideyemovementsleepn2",
    "N3": "sdononrapideyemovementsleepn3 sdononrapideyemovementsleepn4 tiefschlaf "
    "sommeilprofond sommeillentprofond sonnoprofondo suenoprofundo sonoprofundo "
    "diepeslaap djupsomn dybsovn dypsovn syvauni",
    "NREM": "suenonorem suenonomor suenonmor sononaorem",
    "REM": "srorapideyemovement sdorapideyemovementsleep rapideyemovementsleep "
    "paradoxicalsleep sommeilparadoxal paradoxerschlaf traumschlaf sonnoparadosso "
    "suenoparadojico suenomor sonoparadoxal",
    UNSCORED: "stagenostage",
}
BY_NAME = {name: s for s, names in _NAMES.items() for name in names.split()}
BY_PHRASE = {name: s for s, names in _PHRASES.items() for name in names.split()}
BY_NUMBER = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "34": "N3"}
BY_NUMBER |= {"i": "N1", "ii": "N2", "iii": "N3", "iv": "N3"}

_SLEEP = r"sleep|schlaf|sommeil|sonno|sueno|sono|slaap|somn|sovn"
_STAGE = r"stages?|stadium|e?stadio|estagio|stadie|stade"
_PHASE = r"phase|fase|etapa|faza"  # an experiment has these too
STAGE_WORD = re.compile(
    rf"{_STAGE}|({_SLEEP})[\W_]*({_PHASE})|({_PHASE})\b.*({_SLEEP})"
)
# NSRR writes "Wake|0" and "SRO:Wake".
FILLER = re.compile(
    rf"{_SLEEP}|{_STAGE}|{_PHASE}|\b(de|del|di|do|du)\b|^comment/|^sro:|\|\d$"
)
# What a hypnogram writes for a page without a stage.
NO_STAGE = re.compile(
    r"|n/?a|nan|none|null|-|a|art|art[eiéÉ]fa[ckt]t[eo]?|m|u|uns|unstaged|unknown|"
    r"undefined|indeterminate|inconclusive|no ?stage|movement(\|6)?|mouvement|"
    r"bewegung|movimento|movimiento|beweging|inconnu|unbekannt|sconosciuto|"
    r"desconocido|onbekend",
    re.IGNORECASE,
)


def fold(text: str) -> str:
    """Write text in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o"))
    return "".join(c for c in letters if not unicodedata.combining(c))
