"""The capacity map, with its held-out skill beside it."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from geodist.capacity_map.headlines import size_skill_in_words
from geodist.capacity_map.tables import MODELS
from geodist.outputs.blocks import Block, Listing, Picture, in_words, listing
from geodist.outputs.drawing import BLUE, GREY, ORANGE, bars, new_axes
from geodist.outputs.maps import image_axes, overview, stored_map, top_of_scale
from geodist.places.grid import Grid
from geodist.results.run import Run

_SCORINGS = {"in_sample": "Training sites", "random_folds": "Random folds", "spatial_blocks": "Blocks held out"}


def blocks(run: Run) -> Iterator[Block]:
    facts, settings = run.facts("capacity_map"), run.manifest["settings"]["capacity_map"]
    grid, trained = Grid(**facts["grid"]), "plants" in facts
    plants = run.table("capacity_map/labels").loc[lambda sites: sites["capacity_mw"] > 0] if trained else None
    yield (
        f"The size of a plant placed at each {grid.pixel_m:g} m pixel of {settings['area_name']}. Pixels are "
        "alternatives, and must not be added. It is trained on plants, and on negatives: wells that show no sign of "
        "a reservoir."
    )
    if trained:
        verdict = (
            "It predicts new areas no better than the average does"
            if facts["r2_spatial_blocks"] <= 0
            else "The second is the one to trust"
        )
        yield (
            f"The mean model has an R2 of {facts['r2_in_sample']:.2f} on its training sites, and "
            f"{facts['r2_spatial_blocks']:.2f} when blocks of {settings['training']['block_km']:g} km are held out. "
            f"{verdict}. In that cross-validation, it ranks a plant above a negative site "
            f"{facts['auc_spatial_blocks']:.0%} of the time, where chance gives 50%."
        )
    else:
        yield "The models were trained in another run. Their skill here was not assessed."

    def mapped(variable: str, label: str, **style: object) -> Axes:
        return stored_map(run, "capacity_map/capacity", variable, label, plants, **style)

    yield Picture(
        "mean",
        "Mean size of a plant",
        "By the mean model." + (" Triangles are the plants." if trained else ""),
        mapped("mean_mw", "Capacity (MW)"),
    )
    if trained:
        yield Picture(
            "skill",
            f"In cross-validation, the map {size_skill_in_words(facts)}",
            "The mean model's predictions at the sites. A perfect one lies on the line.",
            _predictions(run.table("capacity_map/predictions").loc[lambda rows: rows["model"] == "mean"]),
            leads=True,
            source=f"Gradient-boosted trees, trained on {facts['plants']} plants and on barren wells",
        )
        yield _skill(run.table("capacity_map/skill"))
    quantiles = {model: overview(run, "capacity_map/capacity", f"{model}_mw") for model in ("p50", "p90")}
    for model, image in quantiles.items():
        yield Picture(
            model,
            f"Size of a plant, by the {model.upper()} model",
            f"The {model.upper()} model, which is no quantile of the mean map: it trains on a set of its own.",
            image_axes(image, "Capacity (MW)", plants, vmax=top_of_scale(quantiles["p90"])),
        )
    caption = (
        f"Above 1, as in {facts['novel_share']:.0%} of the area, the layers are unlike any training site and no "
        "skill is known."
    )
    yield Picture(
        "novelty",
        "How unfamiliar the ground is",
        caption,
        mapped("novelty", "Distance to the nearest site, over the usual", cmap="cividis", vmax=2),
    )
    if trained:
        yield Picture(
            "importance",
            "What the map rests on",
            "The layers that the mean model leans on most.",
            _importance(run.table("capacity_map/importance")),
        )
        comparison = run.table("capacity_map/comparison")
        headers = {
            "model": "Model",
            "recipe": "Recipe",
            "negatives": "Negatives",
            "mae_plants_mw": "MAE at plants",
            "mae_negatives_mw": "MAE at negatives",
        }
        headers |= {f"map_{name}_mw": f"Map {name.upper()}" for name in MODELS[1:]} | {
            "negative_share": "Share below 0"
        }
        yield listing(
            "Other ways to train it, in MW, scored on the training sites as in Tables 2 to 4 of Trainor-Guitton and "
            "others",
            comparison.assign(**{name: in_words(comparison[name]) for name in ("model", "recipe", "negatives")}),
            headers,
        )
    if "capacity_map/well_skill" in run.tables:
        scores = (
            run.table("capacity_map/well_skill").pivot(index="scoring", columns="metric", values="value").reset_index()
        )
        yield listing(
            "Telling high heat-flow residuals from the layers at wells",
            scores.assign(scoring=in_words(scores["scoring"])),
            {"scoring": "Scored", "auc": "AUC", "r2": "R2"},
        )
    yield (
        f"A value below 0 was raised to 0 in {facts['negative_share']:.1%} of the pixels, and quantiles that crossed "
        f"were sorted in {facts['crossed_share']:.1%}."
    )


def _predictions(predictions: pd.DataFrame) -> Axes:
    axes = new_axes("Nameplate (MW); 0 is a negative site", "Predicted (MW)")
    for scoring, colour, marker, height in (("in_sample", BLUE, "o", 0.95), ("spatial_blocks", ORANGE, "s", 0.88)):
        rows = predictions[predictions["scoring"] == scoring]
        axes.scatter(
            rows["capacity_mw"],
            rows["predicted_mw"],
            s=16,
            color=colour,
            marker=marker,
            alpha=0.7,
        )
        axes.text(1.015, height, _SCORINGS[scoring], transform=axes.transAxes, color=colour, weight="bold", size=8.5)
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    return axes


def _skill(skill: pd.DataFrame) -> Listing:
    shown = [
        ("mean", "r2", "Mean model: R2"),
        ("coordinates_only", "r2", "Coordinates alone: R2"),
        ("mean", "auc", "Mean model: AUC"),
        ("coordinates_only", "auc", "Coordinates alone: AUC"),
        ("temperature_only", "auc", "Temperature alone, which is fitted to wells at the fields: AUC"),
        ("mean", "mae_plants_mw", "Mean model: error at plants, MW"),
        ("zero", "mae_plants_mw", "Always 0: error at plants, MW"),
        ("p50", "plants_at_or_below_share", "Plants at or under P50 (should be 0.5)"),
        ("p90", "plants_at_or_below_share", "Plants at or under P90 (should be 0.9)"),
        ("p10_p90", "covered_share", "All sites between P10 and P90 (should be 0.8)"),
        ("p10_p90", "plants_covered_share", "Plants between P10 and P90 (should be 0.8)"),
    ]
    wide = skill.pivot(index=["model", "metric"], columns="scoring", values="value").round(2).reset_index()
    headers = {"what": "", **_SCORINGS}
    if "low" in skill:  # runs of format 1 have no intervals
        held_out = skill[skill["scoring"] == "spatial_blocks"].dropna(subset="low")
        ends = [f"{low:.2f} to {high:.2f}" for low, high in held_out[["low", "high"]].to_numpy()]
        wide = wide.merge(held_out[["model", "metric"]].assign(interval=ends), how="left")
        headers["interval"] = "Its 95 % interval"
    return listing(
        "Skill, beside naive baselines",
        pd.DataFrame(shown, columns=["model", "metric", "what"]).merge(wide),
        headers,
    )


def _importance(importance: pd.DataFrame) -> Axes:
    largest = importance[importance["model"] == "mean"].nlargest(12, "gain_share")
    return bars((100 * largest["gain_share"]).round(1).set_axis(in_words(largest["layer"])), "Share of the gain (%)")
