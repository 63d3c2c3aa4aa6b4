"""The US states and territories, by postal code, name and FIPS code."""

import re

# From the Census Bureau's list of ANSI codes.
_LISTED = (
    "01 AL Alabama,02 AK Alaska,04 AZ Arizona,05 AR Arkansas,06 CA California,08 CO Colorado,09 CT Connecticut,"
    "10 DE Delaware,11 DC District of Columbia,12 FL Florida,13 GA Georgia,15 HI Hawaii,16 ID Idaho,17 IL Illinois,"
    "18 IN Indiana,19 IA Iowa,20 KS Kansas,21 KY Kentucky,22 LA Louisiana,23 ME Maine,24 MD Maryland,"
    "25 MA Massachusetts,26 MI Michigan,27 MN Minnesota,28 MS Mississippi,29 MO Missouri,30 MT Montana,31 NE Nebraska,"
    "32 NV Nevada,33 NH New Hampshire,34 NJ New Jersey,35 NM New Mexico,36 NY New York,37 NC North Carolina,"
    "38 ND North Dakota,39 OH Ohio,40 OK Oklahoma,41 OR Oregon,42 PA Pennsylvania,44 RI Rhode Island,"
    "45 SC South Carolina,46 SD South Dakota,47 TN Tennessee,48 TX Texas,49 UT Utah,50 VT Vermont,51 VA Virginia,"
    "53 WA Washington,54 WV West Virginia,55 WI Wisconsin,56 WY Wyoming,60 AS American Samoa,66 GU Guam,"
    "69 MP Northern Mariana Islands,72 PR Puerto Rico,78 VI Virgin Islands"
)
_ROWS = [row.split(" ", 2) for row in _LISTED.split(",")]
STATE_NAMES = {code: name for _, code, name in _ROWS}
STATE_BY_FIPS = {fips: code for fips, code, _ in _ROWS}
INVENTED_STATES = {"XA", "XB"}
"""Those of the synthetic data."""


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).lower()


_BY_NAME = {_letters(name): code for code, name in STATE_NAMES.items()} | {"washingtondc": "DC"}


def postal_code(written: object) -> str | None:
    """The code of `Nevada`, `nv`, `US-NV` or `32`. Any other two letters are a code too, and anything else is None."""
    letters = _letters(re.sub("^US-", "", str(written), flags=re.IGNORECASE))
    if re.fullmatch("[a-z]{2}", letters):
        return letters.upper()
    return _BY_NAME.get(letters) or STATE_BY_FIPS.get(letters.zfill(2))


def is_known(code: str) -> bool:
    return code in STATE_NAMES or code in INVENTED_STATES
