"""The figures of a report of GEOPHIRES, and ours for the same file."""

import re

from geodist.egs import appraise_sites

_PARTS = {
    "wells_usd": "Drilling and completion costs",
    "stimulation_usd": "Stimulation costs",
    "plant_usd": "Surface power plant costs",
    "gathering_usd": "Field gathering system costs",
    "exploration_usd": "Exploration costs",
}


def reported(path):
    """Under our names. Its own total of capital may be net of the credit, or hold interest, so the parts are added."""
    report = path.with_suffix(".out").read_text()

    def figure(label):
        found = re.search(rf"^ *(?:{label}): +(-?[\d.]+)", report, re.MULTILINE)
        return float(found[1]) if found else 0.0

    parts = {name: 1e6 * figure(label) for name, label in _PARTS.items()}
    return parts | {
        "base_mwe": figure("Average Net Electricity Production"),
        "capital_usd": sum(parts.values()),
        "om_usd_yr": 1e6 * (figure("Total operating and maintenance costs") - figure("Average Annual Royalty Cost")),
        "redrills": figure("Number of times redrilling"),
        "npv_usd": 1e6 * figure("Project NPV"),
        "irr": figure("Project IRR|After-tax IRR") / 100,
        "lcoe_usd_mwh": 10 * figure("Electricity breakeven price"),
    }


def computed(site):
    """The NPV is that in the first year of construction, as GEOPHIRES gives it."""
    found = appraise_sites(site, dollar_year=2022).summary.iloc[0]
    earlier = (1 + site.financing.hurdle_rate) ** (1 - site.financing.spending_years)
    returns = {"npv_usd": earlier * found["npv_p50_usd"], "irr": found["irr_p50"]}
    return dict(found) | returns | {"lcoe_usd_mwh": found["lcoe_p50_usd_mwh"]}
