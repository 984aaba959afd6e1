"""Made-up lists of patients for any model, and the single calls that they stand for."""

import numpy as np
import pandas as pd


def made_up_list(model, count, *, latest):
    """Patients whose landmarks reach `latest`, some beyond the data's range; and a course for every other one."""
    rng, description = np.random.default_rng(0), model.description
    patients = pd.DataFrame({"id": [f"{at:05}" for at in range(count)]})
    patients["landmark"] = rng.uniform(-0.2 * latest, latest, count).clip(0)
    for c in description.covariates:
        if c.name != description.therapy:
            reach = c.low, c.high + (c.high - c.low) / 10
            patients[c.name] = rng.choice(c.choices, count) if c.choices else rng.uniform(*reach, count)
    if description.therapy is None:
        return patients, None
    owners = rng.choice(patients["id"], count // 2)
    start = rng.uniform(0, latest, len(owners))
    return patients, pd.DataFrame(
        {"id": owners, "start": start, "stop": start + rng.uniform(0, latest, len(start))}
    )


def single_calls(model, patients, courses=None, plan=None):
    """For each patient, the first argument of `Model.predict` and its keywords."""
    calls = []
    for patient in patients.to_dict("records"):
        name, landmark = patient.pop("id"), patient.pop("landmark")
        own = (
            []
            if courses is None
            else courses.loc[courses["id"] == name, ["start", "stop"]].to_numpy().tolist()
        )
        own += [(landmark + plan[0], landmark + plan[0] + plan[1])] if plan else []
        calls.append(
            (patient, {"landmark": landmark, "periods": {model.description.therapy: own} if own else {}})
        )
    return calls
