"""Bringing what an earlier release saved up to the present format, as plain JSON data."""

import re
from typing import Any

import numpy as np

from .._explain.figures import STANCES
from .arrays import array_from_json, array_to_json

_QUESTIONS = {None: "level", "mean": "change of mean", "total": "change of total"}
_SUMS = ("layout", "stats", "matches", "clustered", "accounts", "answers")
# Up to format 3, every definition had all of these, and the KPI had so many sums.
_DETAILS = {
    "change of mean": ("days", "rows_differ"),
    "change of total": ("days", "rows_differ"),
    "effect": ("adjusted_for", "confounders", "widening", "trials_drawn"),
}
_KPI_SUMS = 11
_OPTION = re.compile(r"(?<![\w'])[a-z_]+=|\bsest\.|\bpd\.|\w\(\)")


def migrated(content: Any, version: int) -> Any:
    """A file's content, changed in place."""
    for tree in content["trees"]:
        if version < 2:
            _keep_words(tree)
        if version < 3:
            _keep_wording(tree)
            tree["record"] = _in_two_parts(tree["record"])
        if version < 4:
            _set_advice_apart(tree["record"]["definition"])
            _keep_formulas_untyped(tree["record"]["definition"])
            _add_ranks_of_ends(tree["record"]["sums"])
            _name_covariates(tree["record"]["definition"])
            _give_questions_their_parts(tree["record"])
            _rename_fields(tree["record"])
    return content


def _keep_words(tree: Any) -> None:
    """Format 1 made labels and stances by other means. Its pins and notes speak of those."""
    signs = {word: sign for sign, word in STANCES.items()}
    for node, segment in zip(tree["record"]["nodes"], tree["segments"], strict=True):
        node["label"], node["stance"] = segment["label"], signs[segment["stance"]]


def _keep_wording(tree: Any) -> None:
    """Formats 1 and 2 called 0 and 1 "no" and "yes", and worded remainders and blanks otherwise."""
    for feature in tree["record"]["features"].values():
        feature["is_yes_no"] = True
    for node, segment in zip(tree["record"]["nodes"], tree["segments"], strict=True):
        if node.get("traits", {}).get("none_of") or " not missing" in segment["label"]:
            node["label"] = segment["label"]


def _in_two_parts(record: Any) -> Any:
    """Formats 1 and 2 had the definition and the sums side by side, and a `measure`."""
    sums = {name: record.pop(name) for name in _SUMS if name in record}
    record["question"] = _QUESTIONS[record.pop("measure")]
    record["rows_hold"] = _rows_hold(record)
    return {"definition": record, "sums": sums}


def _rows_hold(record: Any) -> str:
    """Format 2 took any paired rows for sums. Here, that takes two or more categories."""
    unit = record.get("unit") or {}
    key = unit.get("features", [])
    are_labels = all(f["name"] in record["features"] and f["kind"] == "category" for f in key)
    if unit.get("paired") and are_labels and len(key) > 1:
        return "sums"
    return "trials" if record["kpi"].get("trials") and are_labels else "one"


def _set_advice_apart(definition: Any) -> None:
    """Up to format 3 a note was one text, whose last sentences might name an option."""
    definition["plain_notes"] = {}
    for note in definition["notes"]:
        sentences = re.split(r"(?<=\.) (?=[A-Z])", note)
        while sentences[1:] and _OPTION.search(sentences[-1]):
            sentences.pop()
            definition["plain_notes"][note] = " ".join(sentences)


def _keep_formulas_untyped(definition: Any) -> None:
    """So that they give a table the values that its fingerprint was taken of."""
    kpi = definition["kpi"]
    kpi["is_untyped"] = True
    features = [kpi.get(role) or {} for role in ("value", "per", "where")]
    for selection in definition.get("selections", ()):
        features += selection.get("other_features", ())
    for feature in features:
        if feature.get("formula"):
            feature["formula"]["is_untyped"] = True


def _name_covariates(definition: Any) -> None:
    """Format 3 chose an experiment's own. A date that it did not split on was a confounder."""
    if names := definition.get("adjusted_for"):
        columns = (definition["features"][name]["column"] for name in names)
        definition["options"]["adjust"] = list(dict.fromkeys(columns))
        definition["confounders"] = [name for name in names if name not in definition["usable"]]


def _add_ranks_of_ends(sums: Any) -> None:
    """Format 3 did not count the rows beyond a quantile's interval, so none is assumed."""
    lines = [
        sums.get("quantiles"),
        *(own for by in _breakdowns(sums) for own in by.get("quantiles") or ()),
    ]
    for quantiles in filter(None, lines):
        for each in quantiles:
            each += [0, 0]


def _give_questions_their_parts(record: Any) -> None:
    """Up to format 3, each question's fields stood among the shared ones, under its own names."""
    definition, sums = record["definition"], record["sums"]
    if definition["question"] == "level":
        definition["question"] = "mean"
    if names := _DETAILS.get(definition["question"]):
        definition["details"] = {name: definition[name] for name in names if name in definition}
    for selection in definition.get("selections", ()):
        _rename(selection, rise="details")
    sums["by_insight"] = sums.pop("rises", {})
    for holder in (sums, *_breakdowns(sums)):
        _rename(holder, quantiles="holistic")
    if definition.get("adjusted_for"):
        _set_adjusted_apart(sums["stats"], "kpi")
        for breakdown in _breakdowns(sums):
            _set_adjusted_apart(breakdown, "sums")


def _set_adjusted_apart(holder: Any, field: str) -> None:
    """An adjusted experiment's sums followed the plain ones, in one array."""
    plain, adjusted = np.split(array_from_json(np.ndarray, holder[field]), [_KPI_SUMS], axis=-1)
    holder[field], holder["outcomes"] = array_to_json(plain), {"adjusted": array_to_json(adjusted)}


def _rename_fields(record: Any) -> None:
    """Up to format 3, some had other names."""
    definition, sums = record["definition"], record["sums"]
    _rename(definition["kpi"], level="fraction")
    for segment in (*definition["nodes"], *definition.get("selections", ())):
        _rename(segment, log_tries="log_multiplicity", followed="proxies")
    for holder in filter(None, (sums["layout"], sums["stats"], sums["stats"].get("counts"))):
        _rename(holder, histogram="distribution", tallies="histograms")
    for breakdown in (*_breakdowns(sums), *sums["by_insight"].values()):
        _rename(breakdown, tally="histogram")


def _rename(holder: Any, **new_names: str) -> None:
    holder.update({new: holder.pop(old) for old, new in new_names.items() if old in holder})


def _breakdowns(sums: Any) -> list[Any]:
    answers = sums.get("answers") or {"breakdowns": {}}
    return [*answers["breakdowns"].values(), *sums.get("accounts", {}).values()]
