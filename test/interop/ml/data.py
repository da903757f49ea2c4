"""Writes scikit-learn's bundled data sets as lines of JSON. Every fourth row is held out."""
import json
import sys

from sklearn import datasets

for name in ["iris", "wine", "breast_cancer", "diabetes", "digits"]:
    features, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    with open(f"{sys.argv[1]}/{name}.json", "w") as file:
        for place, (row, label) in enumerate(zip(features.tolist(), labels.tolist())):
            print(json.dumps({"id": place, "label": float(label), "values": row, "held": place % 4 == 3}), file=file)
