import json
import re

from pyspark.ml import classification, regression
from pyspark.ml.functions import array_to_vector
from pyspark.sql.functions import expr


def answers(_spark, data, folder):
    with open(f"{folder}/cases.json") as file:
        cases, extras, outputs = json.load(file)

    def numbers_of(value):
        return value.toArray().tolist() if hasattr(value, "toArray") else [value]

    def outcome_of(model, held):
        rows = sorted(model.transform(held).collect(), key=lambda row: row.id)
        is_tree = hasattr(model, "toDebugString")
        return {
            "pairs": [[row.label, row.prediction] for row in rows],
            "outputs": [number for row in rows[:20] for name in outputs if name in row for number in numbers_of(row[name])],
            "importances": numbers_of(model.featureImportances) if is_tree else [],
            "text": re.sub(r"uid=\w+", "", model.toDebugString) if is_tree else "",
        }

    fitted, loaded = {}, {}
    for name, (kind, data_set, params, *swaps) in cases.items():
        training, held = (rows.withColumns({"w": expr(extras["w"]), "bits": array_to_vector(expr(extras["bits"]))}) for rows in data(data_set))
        estimator = getattr(regression if "Regressor" in kind else classification, kind)()
        for param, value in params.items():
            estimator.set(estimator.getParam(param), value)
        model = estimator.fit(training)
        fitted[name] = outcome_of(model, held)
        if swaps:
            model.save(f"{folder}/theirs-{name}")
            loaded[name] = outcome_of(type(model).load(f"{folder}/ours-{name}"), held)
    return {"fitted": fitted, "loaded": loaded}
